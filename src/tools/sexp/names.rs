//! The names of the library that have a rule.

use super::term::{Kind, Term};
use crate::scheme::Dialect;

/// Those with a rule in this folder.
const OWN: &str = "call/cc call-with-current-continuation call/ec call-with-escape-continuation call/comp \
    call-with-composable-continuation call/prompt call-with-continuation-prompt abort abort/cc \
    abort-current-continuation fcontrol new-prompt make-continuation-prompt-tag \
    default-continuation-prompt-tag spawn splitter dynamic-wind \
    apply map for-each filter foldl foldr andmap ormap \
    display displayln write writeln print println newline printf \
    cons car cdr list length append reverse null? pair? not eq? eqv? equal? void void? procedure? \
    symbol? identity values memq memv assq assv first rest empty? cons? cadr cddr caar cdar caddr";

/// Those that neither call their arguments, nor change them, nor ask which object one is.
const PURE: &str = "+ - * / = < > <= >= add1 sub1 1+ 1- zero? positive? negative? even? odd? abs min max \
    quotient remainder modulo gcd lcm expt sqrt exp log sin cos floor ceiling round truncate \
    exact->inexact inexact->exact number? integer? boolean? string? char? list? \
    second third last list-ref list-tail list* take drop range iota member assoc \
    string-append string-length substring string=? string<? number->string string->number \
    symbol->string string->symbol string->list list->string format error";

/// Those of `with-handlers`, which Scheme lacks.
const RACKET: &str = "raise exn? exn:fail? exn-message";

pub fn named(name: &str, dialect: Dialect) -> Option<Term> {
    let lists = [OWN, PURE, if dialect == Dialect::Racket { RACKET } else { "" }];
    let kind = match name {
        "null" | "empty" => Kind::Null,
        "true" | "false" => Kind::Bool(name == "true"),
        _ => {
            Kind::Library(lists.into_iter().flat_map(str::split_whitespace).find(|it| *it == name)?)
        }
    };
    Some(kind.into())
}
