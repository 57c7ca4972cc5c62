def not b = if b then false else true
def abs n = let m = -n in if n < m then m else n
def min a b = if a < b then a else b
def max a b = if a < b then b else a
def fst (a, _) = a
def snd (_, b) = b
def foldl f z xs = match xs with [] -> z | x :: r -> foldl f (f z x) r end
def foldr f z xs = match xs with [] -> z | x :: r -> f x (foldr f z r) end
def map f xs = match xs with [] -> [] | x :: r -> f x :: map f r end
def iter f xs = match xs with [] -> () | x :: r -> f x; iter f r end
def filter f xs = match xs with [] -> [] | x :: r -> if f x then x :: filter f r else filter f r end
def length xs = foldl (\n _. n + 1) 0 xs
def reverse xs = foldl (\r x. x :: r) [] xs
def range lo hi = if lo < hi then lo :: range (lo + 1) hi else []
def concat xss = foldr (\xs rest. xs ++ rest) [] xss
def zip xs ys = match xs, ys with x :: xr, y :: yr -> (x, y) :: zip xr yr | _ -> [] end
def nth xs n = match xs with x :: r -> if n == 0 then x else nth r (n - 1) | [] -> error "`nth` has no such item" end
def take n xs = match xs with x :: r -> if n < 1 then [] else x :: take (n - 1) r | [] -> [] end
def drop n xs = match xs with _ :: r -> if n < 1 then xs else drop (n - 1) r | [] -> [] end
def exists f xs = match xs with [] -> false | x :: r -> f x || exists f r end
def for_all f xs = match xs with [] -> true | x :: r -> f x && for_all f r end
def assoc key xs = match xs with [] -> None | (k, v) :: r -> if k == key then Some v else assoc key r end
def merge less xs ys = match xs, ys with
  | x :: xr, y :: yr -> if less y x then y :: merge less xs yr else x :: merge less xr ys
  | _ -> xs ++ ys
  end
def sort less xs = let n = length xs / 2 in
  if n == 0 then xs else merge less (sort less (take n xs)) (sort less (drop n xs))
def array_items a = map (array_get a) (range 0 (array_length a))
def join between parts = match parts with [] -> "" | x :: r -> implode (x :: map (\y. between ++ y) r) end
