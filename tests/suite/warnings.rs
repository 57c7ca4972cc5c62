//! The warnings of misspelt constructors, dropped calls and arms that cannot be reached.

use crate::harness::{piped, refocus};

/// Each with the text from its place on.
fn warnings(source: &str) -> Vec<(String, String)> {
    let ran = piped(&["machines", "-"], source);
    assert_eq!(ran.status, 0, "{source}\n{}", ran.stderr);
    let each = |text: &str| {
        let mut place =
            text.lines().nth(1).expect("a place").rsplit(':').map(|it| it.parse::<usize>());
        let [column, line] = [(); 2].map(|()| place.next().expect("a part").expect("a number") - 1);
        (text.to_string(), source.lines().nth(line).expect("a line").chars().skip(column).collect())
    };
    ran.stderr.split("warning: ").skip(1).map(each).collect()
}

#[test]
fn each_slip_is_found_at_its_place() {
    for (source, at, says) in [
        ("match [Node 1, Noed 2, Node 3] with [Node n] -> n end", "Noed", "did you mean `Node`?"),
        ("match Leaf with Laef -> 0 end; Leaf", "Laef", "matched, but never made"),
        (
            "try perform (Yeild 1) with Yield n, k -> n | Yield 1, k -> 0 end",
            "Yeild",
            "made, but never matched",
        ),
        ("match parse_int \"1\" with Som n -> n end", "Som", "did you mean `Some`?"),
        ("parse_int \"1\" == Nome", "Nome", "did you mean `None`?"),
        (
            "def add a b = print (a + b)  def main = add 1; 2",
            "add 1",
            "takes 2 arguments, and is given 1",
        ),
        (
            "def tick () = print 1  def main = (if true then tick else ()); 2",
            "tick else",
            "takes 1 argument",
        ),
        ("let t = table_make () in table_set t 1; t", "table_set", "give it 1 more argument"),
        ("alloc 0 in (put; 1)", "put", "`put` takes 1"),
        ("iter print; 1", "iter", "`iter` takes 2"),
        ("def say a b = print a  def main = iter say [1]", "say [", "is given 1"),
        (
            "def say a b = print a  def go n = if n > 0 then go (n - 1) else say n  def main = go 3; 0",
            "say n",
            "is given 1",
        ),
        ("match 1 with n -> 0 | 1 -> 1 end", "1 -> 1", "cannot be reached"),
        ("match [1] with _ :: _ -> 0 | [x] -> x end", "[x]", "move this one up"),
        ("match A with leaf -> 0 | A -> 1 end", "A -> 1", "starts with a capital"),
        ("match 1 with 1 -> 0 | 2 -> 0 | 2 | 1 when true -> 1 end", "2 | 1", "cannot be reached"),
        ("try 1 with op, k -> 0 | Ask, k -> 1 end", "Ask", "cannot be reached"),
    ] {
        let found = warnings(source);
        assert!(
            found.iter().any(|(text, place)| place.starts_with(at) && text.contains(says)),
            "{source}\n{found:?}"
        );
    }
}

#[test]
fn what_is_meant_gets_none() {
    for source in [
        "match Add 1 with Add n -> n | And n -> 0 end",
        "match (if true then Inl else Inr) with Inl -> 0 | _ -> 1 end",
        "match assoc 1 [] with None -> Done | Some x -> x end",
        "(Frame1, match Frame2 with Frame2 -> 0 end)",
        "def add a b = a + b  def inc () = print 1; add 1  def main = inc (); inc () 2",
        "def f x = print x; \\y. y  def main = f 1; 2",
        "match 1 with n when n > 1 -> 0 | n -> 1 end",
        "match 1 with 1 -> 0 | 1 | 2 -> 1 end",
        "match 1 with true -> 0 | false -> 1 | _ -> 2 end",
    ] {
        assert_eq!(warnings(source), [], "{source}");
    }
    for folder in ["examples", "benches/workloads"] {
        let paths =
            std::fs::read_dir(folder).expect("a folder").map(|it| it.expect("an entry").path());
        for path in paths.filter(|path| path.extension().is_some_and(|it| it == "mu")) {
            assert_eq!(
                refocus(&["machines", path.to_str().expect("UTF-8")]).stderr,
                "",
                "{path:?}"
            );
        }
    }
}
