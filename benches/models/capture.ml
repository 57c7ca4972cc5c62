(* Captures and resumes a continuation of DEPTH frames, COUNT times. *)
type _ Effect.t += Capture : int Effect.t

let rec repeat (count : int) (sum : int) : int =
  if count = 0 then sum else repeat (count - 1) (sum + Effect.perform Capture)

let rec descend (depth : int) (count : int) : int =
  if depth = 0 then repeat count 0 else 1 + descend (depth - 1) count

let () =
  match descend (int_of_string Sys.argv.(1)) (int_of_string Sys.argv.(2)) with
  | total -> print_endline (string_of_int total)
  | effect Capture, k -> Effect.Deep.continue k 1
