open Effect
open Effect.Deep

type _ Effect.t += Operator : int -> unit Effect.t

let mix x y = abs (x - 503 * y + 37) mod 1009

let rec count_down i seed =
  if i = 0 then seed else (perform (Operator i); 1 + count_down (i - 1) seed)

let round n seed =
  match count_down n seed with
  | result -> result
  | effect Operator x, k -> mix x (continue k ())

let () = Common.main @@ fun n ->
  let seed = ref 0 in
  for _ = 1 to 1000 do seed := round n !seed done;
  !seed
