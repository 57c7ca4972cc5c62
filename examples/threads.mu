-- Cooperative threads: the scheduler is a handler, and a paused thread is its continuation.
-- machines: mu-tp0 mu-hat0
-- out: ping 1
-- out: pong 1
-- out: ping 2
-- out: pong 2
-- out: ping 3

def ready = ref []

def later thread = ready := !ready ++ [thread]

def next () = match !ready with
  | [] -> ()
  | thread :: rest -> ready := rest; thread ()
  end

def spawn body = try body () with
  | return _ -> next ()
  | Yield, k -> later k; next ()
  | Fork child, k -> later k; spawn child
  end

def player word turns () =
  iter (\turn. print (word ++ " " ++ show turn); perform Yield) (range 1 (turns + 1))

def main = spawn \(). perform (Fork (player "ping" 3)); player "pong" 2 ()
