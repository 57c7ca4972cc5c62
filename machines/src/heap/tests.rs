//! Each way to misuse the safe functions ends in a panic, and not in a wild read or write.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Constant, ConstantId, Epoch, Header, Heap, Kind, Roots, Value, Word};

const PAIR: Header = Header::new(Kind::Tuple, 2, 0);
const ONE: Value = Value::integer(1);

fn with_heap(act: impl FnOnce(&mut Heap, &mut Epoch)) {
    // SAFETY: (fresh) `act` has no other heap, and this is the only epoch of this one.
    unsafe { act(&mut Heap::new(1 << 20, 16, false).expect("a heap"), &mut Epoch::begin()) }
}

fn zeros<'e>(kind: Kind, heap: &mut Heap, now: &'e Epoch) -> Value<'e> {
    heap.zeros(Header::counted(kind, 4), now).expect("room")
}

#[test]
fn a_misuse_is_refused() {
    type Misuse = fn(&mut Heap, &Epoch);
    let misuses: &[(&str, Misuse)] = &[
        ("a header of an integer", |_, _| _ = ONE.header()),
        ("a field past the end", |heap, now| _ = heap.nursery(now).object(PAIR, [ONE; 2]).field(2)),
        ("a part of a string", |heap, now| _ = heap.nursery(now).string(&["12345678"]).part(0)),
        ("a field of frozen bytes", |heap, now| {
            let bytes = zeros(Kind::Bytes, heap, now);
            bytes.freeze();
            bytes.field(0);
        }),
        ("the text of bytes", |heap, now| _ = zeros(Kind::Bytes, heap, now).text()),
        ("a loan of what can change", |heap, now| _ = zeros(Kind::Bytes, heap, now).bytes()),
        ("a byte past the end", |heap, now| _ = zeros(Kind::Bytes, heap, now).element(4)),
        ("a store into a string", |heap, now| {
            heap.nursery(now).string(&["four"]).set_character(0, Value::character('é'));
        }),
        ("a copy past the end", |heap, now| {
            let bytes = zeros(Kind::Bytes, heap, now);
            heap.copy_elements(bytes, 2, bytes, 0..3);
        }),
        ("a store with no barrier", |heap, now| {
            let cell = heap.nursery(now).object(Header::CELL, [ONE]);
            cell.set_immediate(0, cell);
        }),
        ("a store into what cannot change", |heap, now| {
            let pair = heap.nursery(now).object(PAIR, [ONE; 2]);
            heap.store(pair, 0, pair);
        }),
        ("a constant that can change", |heap, _| {
            let cell = Constant::Object(Header::CELL, [ConstantId(0)].into());
            _ = heap.add_constants(&[Constant::Immediate(ONE), cell]);
        }),
        ("a header for more fields", |heap, now| _ = heap.nursery(now).object(PAIR, [ONE])),
        ("a string of no text", |heap, now| {
            heap.nursery(now).object(Header::counted(Kind::String, 64), []);
        }),
        ("the mark of a moved object", |heap, now| {
            heap.nursery(now).object(Header::new(Kind::Moved, 1, 0), [ONE]);
        }),
        ("bytes that claim fields", |heap, now| {
            _ = heap.zeros(Header::new(Kind::Bytes, 2, 16), now)
        }),
        ("a string of any bytes", |heap, now| _ = heap.exact(Kind::String, &[0xFF], now)),
        ("more than there is room for", |heap, now| {
            (0..1 << 20).for_each(|_| _ = heap.nursery(now).object(PAIR, [ONE; 2]));
        }),
    ];
    for (what, misuse) in misuses {
        with_heap(|heap, now| {
            assert!(catch_unwind(AssertUnwindSafe(|| misuse(heap, now))).is_err(), "{what}");
        });
    }
}

#[test]
fn an_array_of_characters_cannot_forge_a_pointer() {
    with_heap(|heap, now| {
        let (characters, pair) =
            (zeros(Kind::Chars, heap, now), heap.nursery(now).object(PAIR, [ONE; 2]));
        characters.set_character(0, pair);
        assert!(!characters.element(0).is_object());
    });
}

#[test]
fn a_root_outlasts_a_collection_with_what_was_stored_in_it() {
    with_heap(|heap, now| {
        let mut root = Word::from(heap.nursery(now).object(Header::CELL, [ONE]));
        for text in ["young", "old"] {
            // SAFETY: (fresh) the word is a root of each collection.
            unsafe {
                let string = heap.nursery(now).string(&[text]);
                heap.store(root.fresh(), 0, string);
                let mut each = |visit: &mut dyn FnMut(&mut Word)| visit(&mut root);
                heap.collect(&mut Roots::new(now, &mut each)).expect("room");
                assert_eq!(root.fresh().field(0).text(), text);
            }
        }
    });
}
