open Effect
open Effect.Deep

type _ Effect.t += Yield : unit Effect.t | Fork : (unit -> unit) -> unit Effect.t

let front : (unit, unit) continuation list ref = ref []
let back = ref []
let history = ref 0

let enqueue k = back := k :: !back

let rec drain () =
  match !front, !back with
  | k :: rest, _ -> front := rest; continue k (); drain ()
  | [], [] -> ()
  | [], waiting -> front := List.rev waiting; back := []; drain ()

let rec spawn body =
  match body () with
  | () -> ()
  | effect Yield, k -> enqueue k
  | effect Fork child, k -> enqueue k; spawn child

let rec fork id n = if id <= n then perform (Fork (fun () -> task id n))

and task id n =
  fork (2 * id) n;
  fork (2 * id + 1) n;
  for _ = 1 to 10 do
    history := (31 * !history + id) mod 1000003;
    perform Yield
  done

let () = Common.main @@ fun n ->
  for _ = 1 to 100 do spawn (fun () -> task 1 n); drain () done;
  !history
