//! The closed graph as text. The variables of each function are numbered from 0, in their order.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::ir::{
    Atom, Block, Exit, Function, FunctionId, Op, Statement, Target, Test, Transfer, Var,
};
use super::module::Module;
use crate::bytecode::Words;

pub fn print(module: &Module) -> String {
    let words =
        Words { constants: &module.constants.all, names: &module.names, top: super::ir::TOP };
    let mut text = String::new();
    for (id, function) in module.body.ids().zip(&module.body.functions) {
        let vars = function.slots().chain(function.blocks.iter().flat_map(Block::vars));
        let printer = Printer { module, words, numbers: vars.zip(0..).collect() };
        text += if id.0 == 0 { "" } else { "\n" };
        printer.function(id, function, &mut text);
    }
    text
}

struct Printer<'a> {
    module: &'a Module,
    words: Words<'a>,
    numbers: FxHashMap<Var, usize>,
}

impl Printer<'_> {
    fn function(&self, id: FunctionId, function: &Function, text: &mut String) {
        let free = if function.free.is_empty() {
            String::new()
        } else {
            format!(" [{}]", self.vars(&function.free))
        };
        let lazy = function
            .lazy_entry
            .map_or(String::new(), |it| format!(", which Ask enters at {}", self.name(it)));
        let _ = writeln!(
            text,
            "function {} ({}){free}{lazy}",
            self.name(id),
            self.vars(&function.params)
        );
        let heads: Vec<_> = function.back_edges().map(|(_, head)| head.index()).collect();
        let used: rustc_hash::FxHashSet<_> =
            function.blocks.iter().flat_map(Block::atoms).collect();
        for (index, block) in function.blocks.iter().enumerate() {
            if index > 0 {
                let kind = if heads.contains(&index) {
                    "loop "
                } else if block.is_rare {
                    "rare "
                } else {
                    ""
                };
                let params = if block.params.is_empty() {
                    String::new()
                } else {
                    format!("({})", self.vars(&block.params))
                };
                let shown = block
                    .uncaptured
                    .map_or(String::new(), |it| format!(" as if in {}", self.atom(it)));
                let _ = writeln!(text, "  {kind}b{index}{params}{shown}:");
            }
            for statement in &block.statements {
                let is_used = used.contains(&Atom::Var(statement.result));
                let result = if is_used {
                    format!("{} = ", self.vars(&[statement.result]))
                } else {
                    String::new()
                };
                let _ = writeln!(text, "    {result}{}", self.statement(statement).trim_end());
            }
            let _ = writeln!(text, "    {}", self.exit(&block.exit));
        }
    }

    fn name(&self, id: FunctionId) -> String {
        let site = self.module.sites[self.module.body[id].site.index()];
        format!("{}#{}", self.module.names.functions[site.function as usize], id.0)
    }

    fn atom(&self, atom: Atom) -> String {
        match atom {
            Atom::Var(var) => {
                self.numbers.get(&var).map_or("v?".into(), |number| format!("v{number}"))
            }
            Atom::Constant(id) => self.words.constant(id),
            Atom::Global(number) => format!("g{number}"),
            Atom::Closed(id) => self.name(id),
        }
    }

    fn atoms(&self, atoms: &[Atom]) -> String {
        atoms.iter().map(|&atom| self.atom(atom)).collect::<Vec<_>>().join(", ")
    }

    fn vars(&self, vars: &[Var]) -> String {
        self.atoms(&vars.iter().copied().map(Atom::Var).collect::<Vec<_>>())
    }

    fn statement(&self, statement: &Statement) -> String {
        let args = self.atoms(&statement.args);
        match statement.op {
            Op::New(header) => format!("New {}({args})", self.words.header(header)),
            Op::Closure(id) => format!("Closure {} [{args}]", self.name(id)),
            Op::Arithmetic(operation) => format!("{operation:?} {args}"),
            Op::General(operation) => format!("{operation:?}* {args}"),
            Op::Builtin(builtin) => format!("{} {args}", builtin.name()),
            Op::SetField(_) => format!("SetField {args}"),
            Op::SetGlobal(number) => format!("SetGlobal g{number}, {args}"),
            Op::PushFrame(label) => format!("PushFrame b{}", label.0),
            Op::Part(index) => format!("Part {args}, {index}"),
            Op::Performs => "Performs".into(),
            op => format!("{op:?} {args}"),
        }
    }

    fn exit(&self, exit: &Exit) -> String {
        let args = self.atoms(&exit.args);
        let then = |to: Target| {
            if let Target::Label(label) = to { format!(" -> b{}", label.0) } else { String::new() }
        };
        match exit.transfer {
            Transfer::Give(Target::Return) => format!("Return {args}"),
            Transfer::Give(Target::Label(label)) if args.is_empty() => format!("Jump b{}", label.0),
            Transfer::Give(Target::Label(label)) => format!("Jump b{}({args})", label.0),
            Transfer::Branch { test, yes, no } => {
                let fields = self.vars(&exit.fields);
                let test = match test {
                    Test::Has(header) => {
                        format!("{args} is {}({fields})", self.words.header(header))
                    }
                    Test::Closure(id) => format!("{args} is {} [{fields}]", self.name(id)),
                    Test::Binds => format!("Binds {args} as {fields}"),
                    test => format!("{test:?} {args}"),
                };
                format!("If {test} then b{} else b{}", yes.0, no.0)
            }
            Transfer::Apply(to) => format!(
                "Apply {} ({}){}",
                self.atom(exit.args[0]),
                self.atoms(&exit.args[1..]),
                then(to)
            ),
            Transfer::Call(id, to) => format!("Call {} ({args}){}", self.name(id), then(to)),
            Transfer::ReturnClosure(id) => format!("ReturnClosure {} [{args}]", self.name(id)),
            Transfer::ReturnWrapped(id, _) => format!("ReturnWrapped {} [{args}]", self.name(id)),
            transfer @ (Transfer::NoMatch | Transfer::Error) => format!("{transfer:?} {args}"),
        }
    }
}
