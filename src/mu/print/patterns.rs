//! Patterns and literals as source.

use refocus_machines::deeper;
use refocus_machines::leaves::numerals::Style;
use refocus_machines::term::{Literal, Pattern, PatternId, quote};

use super::Printer;

impl Printer<'_> {
    pub(super) fn literal(&mut self, literal: &Literal) {
        self.out.text(match literal {
            Literal::Unit => "()".into(),
            Literal::Nil => "[]".into(),
            Literal::Bool(truth) => truth.to_string(),
            Literal::Integer(n) => n.to_string(),
            Literal::Constant(name) => self.nodes[*name].to_string(),
            Literal::Float(bits) => Style::Mu.float(f64::from_bits(*bits)),
            Literal::Char(character) => format!("@{}", u32::from(*character)),
            Literal::String(text) | Literal::Symbol(text) => {
                let mut quoted =
                    String::from(if let Literal::Symbol(_) = literal { "@" } else { "" });
                quote(text, &mut quoted);
                // A bare one would be read as a line break.
                quoted.replace('\r', "\\r")
            }
        });
    }

    /// The items of a pattern `a :: b :: rest`, and the rest unless it is `[]`.
    fn cons_chain(&self, mut pattern: PatternId) -> (Vec<PatternId>, Option<PatternId>) {
        let mut items = Vec::new();
        while let Pattern::Cons(head, tail) = self.nodes[pattern] {
            items.push(head);
            pattern = tail;
        }
        (items, (self.nodes[pattern] != Pattern::Literal(Literal::Nil)).then_some(pattern))
    }

    pub(super) fn pattern(&mut self, pattern: PatternId) {
        deeper(|| match self.nodes[pattern] {
            Pattern::Wildcard => self.bind(None),
            Pattern::Var(name) => self.bind(Some(name)),
            Pattern::Literal(ref literal) => self.literal(literal),
            Pattern::Tuple(ref items) => self.items("(", items, Self::pattern, ")"),
            Pattern::Record(name, ref fields) => {
                self.out.text(&self.nodes[name]);
                self.items("{", fields, Self::pattern, "}");
            }
            Pattern::Construct(name, argument) => {
                self.out.text(format!("{} ", &self.nodes[name]));
                self.param(argument);
            }
            Pattern::Cons(..) => match self.cons_chain(pattern) {
                (items, None) => self.items("[", &items, Self::pattern, "]"),
                (items, Some(rest)) => {
                    for item in items {
                        self.param(item);
                        self.out.text(" :: ");
                    }
                    self.pattern(rest);
                }
            },
        });
    }

    pub(super) fn param(&mut self, pattern: PatternId) {
        let bare = match self.nodes[pattern] {
            Pattern::Construct(..) | Pattern::Literal(Literal::Integer(..0)) => false,
            Pattern::Cons(..) => self.cons_chain(pattern).1.is_none(),
            _ => true,
        };
        self.out.text(if bare { "" } else { "(" });
        self.pattern(pattern);
        self.out.text(if bare { "" } else { ")" });
    }
}
