open Effect
open Effect.Deep

(* The consumer resumes with a thunk, which runs under the iterator's handler. *)
type _ Effect.t +=
  | Yield : int -> (unit -> unit) Effect.t
  | Replace : int -> unit Effect.t
  | Delete : unit Effect.t

let rec walk xs kept =
  match xs with
  | [] -> List.rev kept
  | x :: rest ->
    let edited = ref (x :: kept) in
    (match (perform (Yield x)) () with
     | () -> ()
     | effect Replace v, k -> edited := v :: kept; continue k ()
     | effect Delete, k -> edited := kept; continue k ());
    walk rest !edited

let react v =
  match v mod 3 with
  | 0 -> perform Delete
  | 1 -> perform (Replace v)
  | _ -> ()

let round xs seed =
  match walk xs [] with
  | edited -> List.fold_left (fun hash x -> (31 * hash + x) mod 1000003) seed edited
  | effect Yield x, k -> continue k (fun () -> react (x + seed))

let () = Common.main @@ fun n ->
  let xs = List.init n Fun.id in
  let seed = ref 0 in
  for _ = 1 to 1000 do seed := round xs !seed done;
  !seed
