//! The grammar of terms.

use refocus_machines::term::{Binary, Span, Unary};

use super::ast::{Arm, Binding, Form, Literal, Pattern, Prompt, Shape, Special, Term};
use super::lexer::{Kind, Token};
use super::parser::{Parsed, Parser, starts_atom, starts_open, starts_term};
use crate::text::diagnostic::Diagnostic;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Grouping {
    Left,
    Right,
    Neither,
}

/// An infix token's tightness and grouping, and its operator unless it is `$`.
fn infix(kind: Kind) -> Option<(u8, Grouping, Option<Binary>)> {
    use Grouping::*;
    let (level, grouping, operator) = match kind {
        Kind::Assign => (1, Right, Binary::Assign),
        Kind::Dollar => return Some((2, Right, None)),
        Kind::Or => (3, Right, Binary::Or),
        Kind::Also => (4, Right, Binary::And),
        Kind::Equal => (5, Neither, Binary::Equal),
        Kind::NotEqual => (5, Neither, Binary::NotEqual),
        Kind::Less => (5, Neither, Binary::Less),
        Kind::LessEqual => (5, Neither, Binary::LessEqual),
        Kind::Greater => (5, Neither, Binary::Greater),
        Kind::GreaterEqual => (5, Neither, Binary::GreaterEqual),
        Kind::Cons => (6, Right, Binary::Cons),
        Kind::Append => (6, Right, Binary::Append),
        Kind::Plus => (7, Left, Binary::Add),
        Kind::Minus => (7, Left, Binary::Subtract),
        Kind::Star => (8, Left, Binary::Multiply),
        Kind::Slash => (8, Left, Binary::Divide),
        Kind::Percent => (8, Left, Binary::Remainder),
        _ => return None,
    };
    Some((level, grouping, Some(operator)))
}

impl<'a> Parser<'a> {
    fn made(&self, form: Form<'a>, first: Span) -> Parsed<Term<'a>> {
        Ok(Term { form, span: self.since(first) })
    }

    fn boxed_term(&mut self) -> Parsed<&'a Term<'a>> {
        Ok(self.arena.alloc(self.term()?))
    }

    fn special(
        &self,
        keyword: Token,
        prompt: Option<Prompt<'a>>,
        special: Special<'a>,
    ) -> Form<'a> {
        Form::Special(
            keyword.span,
            prompt.map(|prompt| &*self.arena.alloc(prompt)),
            self.arena.alloc(special),
        )
    }

    pub(super) fn term(&mut self) -> Parsed<Term<'a>> {
        let first = self.expr()?;
        if !self.eat(Kind::Semicolon) {
            return Ok(first);
        }
        let mut terms = vec![first];
        loop {
            if !starts_term(self.kind()) {
                return Err(self
                    .expected("a term")
                    .help("`;` goes between two terms, and not after the last"));
            }
            terms.push(self.expr()?);
            if !self.eat(Kind::Semicolon) {
                return self.made(Form::Sequence(self.arena.alloc_slice_copy(&terms)), first.span);
            }
        }
    }

    fn expr(&mut self) -> Parsed<Term<'a>> {
        self.nested(|this| {
            let body = this.binary(0)?;
            if this.kind() == Kind::Handle { this.handle(body) } else { Ok(body) }
        })
    }

    fn handle(&mut self, body: Term<'a>) -> Parsed<Term<'a>> {
        let (keyword, prompt, pattern) = (self.next(), self.prompt()?, self.pattern()?);
        self.close(Kind::FatArrow, "`=>`", keyword)?;
        let handle = Special::Handle(body, (pattern, self.term()?));
        self.made(self.special(keyword, prompt, handle), body.span)
    }

    /// Operands joined by operators that are at least as tight as `loosest`.
    fn binary(&mut self, loosest: u8) -> Parsed<Term<'a>> {
        let mut left = self.unary()?;
        while let Some((level, grouping, operator)) =
            infix(self.kind()).filter(|found| found.0 >= loosest)
        {
            let token = self.next();
            let right = match grouping {
                Grouping::Right => self.nested(|this| this.binary(level))?,
                Grouping::Left | Grouping::Neither => self.binary(level + 1)?,
            };
            if grouping == Grouping::Neither
                && infix(self.kind()).is_some_and(|next| next.0 == level)
            {
                let error = Diagnostic::error("comparisons cannot be chained", self.ahead(0).span);
                return Err(error
                    .also(token.span, "the first one")
                    .help("join them with `&&`, or add brackets"));
            }
            let form = match operator {
                Some(operator) => {
                    Form::Binary(operator, self.arena.alloc(left), self.arena.alloc(right))
                }
                None => self.special(token, None, Special::Dollar(left, right)),
            };
            left = self.made(form, left.span)?;
        }
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<Term<'a>> {
        let first = self.ahead(0).span;
        if !self.eat(Kind::Minus) {
            return self.application();
        }
        // The smallest integer has no positive partner, so the sign is part of the literal.
        let float = self.float_length();
        let after = self.ahead(float.unwrap_or(1)).kind;
        let form = if self.kind() == Kind::Integer && !starts_atom(after) && !starts_open(after) {
            Form::Literal(match float {
                Some(length) => Literal::Float(-self.float(length)?),
                None => Literal::Integer(self.integer(true)?),
            })
        } else {
            Form::Unary(Unary::Negate, self.arena.alloc(self.nested(Self::unary)?))
        };
        self.made(form, first)
    }

    fn application(&mut self) -> Parsed<Term<'a>> {
        if starts_open(self.kind()) {
            return self.open();
        }
        let head = self.atom()?;
        if !starts_atom(self.kind()) && !starts_open(self.kind()) {
            return Ok(head);
        }
        let mut parts = vec![head];
        while starts_atom(self.kind()) {
            parts.push(self.atom()?);
        }
        if starts_open(self.kind()) {
            parts.push(self.open()?);
        }
        self.made(Form::Application(self.arena.alloc_slice_copy(&parts)), head.span)
    }

    fn atom(&mut self) -> Parsed<Term<'a>> {
        let first = self.ahead(0).span;
        let form = match self.kind() {
            Kind::Name => Form::Name(self.next().text),
            Kind::Bang => {
                self.next();
                Form::Unary(Unary::Deref, self.arena.alloc(self.nested(Self::atom)?))
            }
            Kind::OpenSquare => Form::List(
                self.bracketed(|this| this.term_before(&[Kind::Comma, Kind::CloseSquare]))?,
            ),
            Kind::Open => {
                match self.bracketed(|this| this.term_before(&[Kind::Comma, Kind::Close]))? {
                    [] => Form::Literal(Literal::Unit),
                    [inner] => Form::Bracketed(inner),
                    items => Form::Tuple(items),
                }
            }
            Kind::Record => Form::Record(
                self.ahead(0).text,
                self.bracketed(|this| this.term_before(&[Kind::Comma, Kind::CloseCurly]))?,
            ),
            Kind::Match => self.match_form()?,
            Kind::Try => self.try_form()?,
            _ => match (self.float_length(), self.prompt()?) {
                (_, Some(prompt)) => Form::Prompt(prompt),
                (Some(length), _) => Form::Literal(Literal::Float(self.float(length)?)),
                _ => Form::Literal(self.literal("a term")?),
            },
        };
        self.made(form, first)
    }

    fn arm(&mut self, pattern: Pattern<'a>) -> Parsed<Arm<'a>> {
        self.expect(Kind::Arrow, "`->`")?;
        Ok((pattern, self.term_before(&[Kind::Bar, Kind::End])?))
    }

    fn match_form(&mut self) -> Parsed<Form<'a>> {
        let (keyword, first) = (self.next(), self.ahead(0).span);
        let subject = match self
            .separated(Kind::Comma, |this| this.term_before(&[Kind::With, Kind::Comma]))?
        {
            [only] => only,
            all => self.arena.alloc(self.made(Form::Tuple(all), first)?),
        };
        self.close(Kind::With, "`with`", keyword)?;
        self.eat(Kind::Bar);
        let arms = self.separated(Kind::Bar, |this| {
            let pattern = this.alternatives(Self::unbracketed)?;
            let has_guard = this.kind() == Kind::Name && this.ahead(0).text == "when";
            this.at += usize::from(has_guard);
            let guard = has_guard.then(|| this.boxed_term()).transpose()?;
            Ok((this.arm(pattern)?, guard))
        })?;
        self.close(Kind::End, "`end`", keyword)?;
        Ok(Form::Match(subject, arms))
    }

    fn try_form(&mut self) -> Parsed<Form<'a>> {
        let (keyword, body) = (self.next(), self.term_before(&[Kind::With])?);
        self.close(Kind::With, "`with`", keyword)?;
        let prompt = self.prompt()?;
        self.eat(Kind::Bar);
        let (mut returns, mut clauses) = (Vec::new(), Vec::new());
        self.separated(Kind::Bar, |this| {
            let (is_return, pattern) = (this.eat(Kind::Return), this.pattern()?);
            if is_return {
                returns.push(this.arm(pattern)?);
                return Ok(());
            }
            let help = "a clause names the operation and its continuation: `Get, k -> k 1`";
            this.expect(Kind::Comma, "`,`").map_err(|error| error.help(help))?;
            let continuation = this.binder(Kind::Name, "a name for the continuation")?;
            clauses.push((this.arm(pattern)?, continuation));
            Ok(())
        })?;
        self.close(Kind::End, "`end`", keyword)?;
        let (returns, clauses) =
            (self.arena.alloc_slice_copy(&returns), self.arena.alloc_slice_copy(&clauses));
        Ok(self.special(keyword, prompt, Special::Try { body, returns, clauses }))
    }

    fn open(&mut self) -> Parsed<Term<'a>> {
        let keyword = self.next();
        let form = match keyword.kind {
            Kind::Lambda if matches!(self.kind(), Kind::Prompt | Kind::OpenAngle | Kind::Less) => {
                self.dynamic_lambda()?
            }
            Kind::Dlet => self.dlet_form(keyword)?,
            Kind::Lambda => {
                let params = self.params()?;
                if params.is_empty() {
                    return Err(self.expected("a parameter"));
                }
                self.expect(Kind::Dot, "`.`")?;
                Form::Lambda(params, self.boxed_term()?)
            }
            Kind::Mu | Kind::Mu0 => self.mu_form(keyword.kind == Kind::Mu0)?,
            Kind::Let => self.let_form(keyword)?,
            Kind::Fix => {
                let name = self.word(Kind::Name, "a name")?;
                self.expect(Kind::Dot, "`.`")?;
                Form::Fix(Binding { name, term: self.boxed_term()? })
            }
            Kind::If => self.if_form(keyword)?,
            _ => self.alloc_form(keyword)?,
        };
        self.made(form, keyword.span)
    }

    fn dynamic_lambda(&mut self) -> Parsed<Form<'a>> {
        if let Some(variable) = self.prompt()? {
            self.expect(Kind::Dot, "`.`")?;
            return Ok(Form::Dynamic(variable, self.boxed_term()?));
        }
        let closing = if self.next().kind == Kind::Less { Kind::Greater } else { Kind::CloseAngle };
        let prefix =
            self.word(Kind::Constructor, "a name for the prefix, which starts with a capital")?;
        self.expect(Kind::Comma, "`,`")?;
        let names = self.arena.alloc([prefix, self.word(Kind::Name, "a name")?]);
        self.expect(closing, "the end of the pair")?;
        self.expect(Kind::Dot, "`.`")?;
        Ok(Form::Prefix(names, self.boxed_term()?))
    }

    /// `dlet x̂ = t in u` is `(λx̂.u) t`.
    fn dlet_form(&mut self, keyword: Token) -> Parsed<Form<'a>> {
        let variable = self.prompt()?.expect("what made it a keyword");
        self.next();
        let bound = self.term_before(&[Kind::In])?;
        let function =
            Term { form: Form::Dynamic(variable, self.body(keyword)?), span: keyword.span };
        Ok(Form::Application(self.arena.alloc([function, bound])))
    }

    fn mu_form(&mut self, zero: bool) -> Parsed<Form<'a>> {
        let (prompt, mut covariable) = (self.prompt()?, None);
        match prompt {
            Some(_) => {}
            None if zero => return Err(self.expected("a prompt such as `^a`")),
            None => covariable = self.binder(Kind::Name, "a co-variable, `_` or a prompt")?,
        }
        self.expect(Kind::Dot, "`.` after the binder")?;
        let command = self.command()?;
        Ok(prompt.map_or(Form::Mu(covariable, command), |prompt| Form::MuHat {
            zero,
            prompt,
            command,
        }))
    }

    fn if_form(&mut self, keyword: Token) -> Parsed<Form<'a>> {
        let condition = self.term_before(&[Kind::Then])?;
        self.close(Kind::Then, "`then`", keyword)?;
        let yes = self.expr()?;
        self.close(Kind::Else, "`else`", keyword)?;
        Ok(Form::If(self.arena.alloc([condition, yes, self.expr()?])))
    }

    fn alloc_form(&mut self, keyword: Token) -> Parsed<Form<'a>> {
        let length = if self.kind() == Kind::OpenPrompt { 3 } else { 1 };
        let prompt = if self.ahead(length).kind == Kind::Assign { self.prompt()? } else { None };
        if prompt.is_some() {
            self.next();
        }
        let initial = self.term()?;
        let alloc = Special::Alloc(initial, *self.body(keyword)?);
        Ok(self.special(keyword, prompt, alloc))
    }

    fn body(&mut self, keyword: Token) -> Parsed<&'a Term<'a>> {
        self.close(Kind::In, "`in`", keyword)?;
        self.boxed_term()
    }

    fn let_form(&mut self, keyword: Token) -> Parsed<Form<'a>> {
        let kinds = [0, 1, 2].map(|count| self.ahead(count).kind);
        if self.eat(Kind::Rec) {
            return Ok(Form::LetRec(
                self.separated(Kind::And, |this| this.binding(&[Kind::And, Kind::In]))?,
                self.body(keyword)?,
            ));
        }
        if kinds == [Kind::Name, Kind::Name, Kind::Is] && self.ahead(0).text == "name" {
            self.next();
            return Ok(Form::LetName(self.binding(&[Kind::In])?, self.body(keyword)?));
        }
        let (pattern, bound) = if kinds[0] == Kind::Name && kinds[1] != Kind::Cons {
            let Binding { name, term } = self.binding(&[Kind::In])?;
            (Pattern { shape: Shape::Name(name.text), span: name.span }, term)
        } else {
            let pattern = self.pattern()?;
            self.expect(Kind::Is, "`=`")?;
            (pattern, &*self.arena.alloc(self.term_before(&[Kind::In])?))
        };
        Ok(Form::Let(self.arena.alloc(pattern), bound, self.body(keyword)?))
    }

    /// `closers` may come after it; none do after a `def`.
    pub(super) fn binding(&mut self, closers: &[Kind]) -> Parsed<Binding<'a>> {
        let (name, params) = (self.word(Kind::Name, "a name")?, self.params()?);
        self.expect(Kind::Is, "`=`")?;
        let term = if closers.is_empty() { self.term() } else { self.term_before(closers) };
        let mut term = &*self.arena.alloc(term?);
        if !params.is_empty() {
            term = self.arena.alloc(self.made(Form::Lambda(params, term), name.span)?);
        }
        Ok(Binding { name, term })
    }
}
