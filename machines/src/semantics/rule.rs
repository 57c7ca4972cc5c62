//! The name of every rule, declared once.

use super::Semantics;

/// The subscript of a machine's state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Refocus,
    Apply,
    Reduce,
    Lookup,
    Collect,
    Done,
}

impl Mode {
    pub const ALL: [Mode; 6] =
        [Mode::Refocus, Mode::Apply, Mode::Reduce, Mode::Lookup, Mode::Collect, Mode::Done];

    pub fn name(self) -> &'static str {
        ["refocus", "apply", "reduce", "lookup", "collect", "done"][self as usize]
    }
}

macro_rules! rules {
    ($($engines:literal { $($rule:ident $name:literal $statement:literal;)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Rule {
            $($($rule,)*)*
        }

        impl Rule {
            pub const ALL: &[Rule] = &[$($(Rule::$rule,)*)*];

            /// Its engines by their first letters, its name and what it says.
            fn row(self) -> (&'static str, &'static str, &'static str) {
                match self {
                    $($(Rule::$rule => ($engines, $name, $statement),)*)*
                }
            }
        }
    };
}

impl Rule {
    pub fn name(self) -> &'static str {
        self.row().1
    }

    pub fn statement(self) -> &'static str {
        self.row().2
    }

    pub fn belongs_to(self, semantics: Semantics) -> bool {
        self.row().0.contains(['m', 'o', 'r'][semantics as usize])
    }
}

rules! {
    // Figure 2, and our rules for data.
    "mor" {
        Beta "beta" "(λx.t) V → t{V/x}";
        Let "let" "let x = V in t → t{V/x}";
        LetRec "let-rec" "let rec f = V in t → t, with f for the function";
        LetName "let-name" "let name x = u in t → t{u/x}";
        Fix "fix" "fix f.t → t{fix f.t / f}";
        Sequence "sequence" "V; t → t";
        If "if" "if true then t else u → t, and if false then t else u → u";
        Logic "logic" "true && t → t, false && t → false, and || alike";
        Match "match" "match V with … | p → t | … → t{V/p}, for the first p that fits";
        Primitive "primitive" "an operator or show, on values → its result";
        Effect "effect" "print, new_prompt, ref, ! or :=, on values → its result";
    }
    // Figures 8, 13, 22, 38, 51 and 62.
    "m" {
        RefocusRun "meta-command" "⟨[q²]c⟩refocus ⇝ ⟨c, q²⟩refocus";
        RefocusCommand "command" "⟨[q]t, M⟩refocus ⇝ ⟨t, q, M⟩refocus";
        RefocusSegment "segment" "⟨[Δ]c, M⟩refocus ⇝ ⟨c, M@Δ⟩refocus";
        RefocusLeaveTp "leave-tp" "⟨[t̂p]₀t, M⟩refocus ⇝ ⟨M, t̂p, t⟩reduce";
        RefocusLeave "leave" "⟨[â]₀Δ.t, M⟩refocus ⇝ ⟨M, â, Δ.t⟩lookup";
        RefocusApplication "application" "⟨t u, F, M⟩refocus ⇝ ⟨t, F[□ u], M⟩refocus";
        RefocusMu "mu" "⟨μα.c, F, M⟩refocus ⇝ ⟨μα.c, F, M⟩reduce";
        RefocusMuHat "bind" "⟨μâ.c, F, M⟩refocus ⇝ ⟨c, M[â ↦ F]⟩refocus, and μ₀ alike";
        RefocusValue "value" "⟨V, F, M⟩refocus ⇝ ⟨F, V, M⟩apply";
        RefocusOperand "first-operand" "⟨t + u, F, M⟩refocus ⇝ ⟨t, F[□ + u], M⟩refocus, and the other forms alike";
        RefocusRedex "no-operand" "⟨fix f.t, F, M⟩refocus ⇝ ⟨fix f.t, F, M⟩reduce, and let rec and let name alike";
        ApplyArgument "argument" "⟨F[□ u], V, M⟩apply ⇝ ⟨u, F[V □], M⟩refocus";
        ApplyCall "call" "⟨F[W □], V, M⟩apply ⇝ ⟨W V, F, M⟩reduce";
        ApplyOperand "next-operand" "⟨F[□ + u], V, M⟩apply ⇝ ⟨u, F[V + □], M⟩refocus, and the other forms alike";
        ApplyLast "last-operand" "⟨F[W + □], V, M⟩apply ⇝ ⟨W + V, F, M⟩reduce, and the other forms alike";
        ApplyData "data" "⟨F[(W, □)], V, M⟩apply ⇝ ⟨F, (W, V), M⟩apply, and the other data alike";
        ApplyTop "top" "⟨*, V, M⟩apply ⇝ ⟨V⟩done";
        ApplyTp "tp" "⟨t̂p, V, M⟩apply ⇝ ⟨M, t̂p, V⟩reduce";
        ApplyPrompt "prompt" "⟨â, V, M⟩apply ⇝ ⟨M, â, V⟩lookup";
        LookupSkip "skip" "⟨M[b̂ ↦ F], â, V⟩lookup ⇝ ⟨M, â, V⟩lookup";
        LookupFound "found" "⟨M[â ↦ F], â, V⟩lookup ⇝ ⟨M[â ↦ F], â, V⟩reduce";
        LookupSave "save" "⟨M[b̂ ↦ F], â, L⟩lookup ⇝ ⟨M, â, L[b̂ ↦ F]⟩lookup";
        LookupReached "reached" "⟨M[â ↦ F], â, L⟩lookup ⇝ ⟨L, □, F, M⟩collect";
        CollectBinding "collect" "⟨L[b̂ ↦ G], E², F, M⟩collect ⇝ ⟨L, E²[b̂ ↦ G], F, M⟩collect";
        CollectDone "collected" "⟨Δ.t, E², F, M⟩collect ⇝ ⟨Δ.t, E², F, M⟩reduce";
        ReduceMu "capture" "⟨μα.c, F, M⟩reduce ⇝ ⟨c{F/α}, M⟩refocus";
        ReduceReturn "return" "⟨M[â ↦ F], â, V⟩reduce ⇝ ⟨F, V, M⟩apply";
        ReduceInitial "initial" "⟨⊛, t̂p, V⟩reduce ⇝ ⟨V⟩done";
        ReducePop "pop" "⟨M[t̂p ↦ F], t̂p, t⟩reduce ⇝ ⟨t, F, M⟩refocus";
        ReduceSegment "capture-segment" "⟨Δ.t, E², F, M⟩reduce ⇝ ⟨t{E²/Δ}, F, M⟩refocus";
    }
    // Figures 11, 20, 34, 42 and 56.
    "o" {
        Capture "capture" "D²[D[μα.c]] ↦ D²[c{D[t]/[α]t}]";
        Return "return" "D²[D[μâ.E²[[â]V]]] ↦ D²[D[V]], where E² does not bind â";
        Leave "leave" "D²[D[μ₀â.E²[[â]₀Δ.t]]] ↦ D²[D[t{E²[c]/[Δ]c}]], where E² does not bind â";
    }
    // Figures 10, 16, 33, 41 and 55.
    "r" {
        MuFrame "mu-frame" "F[μα.c] → μα.c{[α]F[t]/[α]t}";
        MuRename "mu-rename" "[q]μα.c → c{q/α}";
        HatReturn "hat-return" "μâ.[â]V → V";
        HatPass "hat-pass" "μâ.[b̂]V → μ_.[b̂]V";
        HatTop "hat-top" "μâ.[*]V → μ_.[*]V, and μ₀ alike";
        ZeroLeave "zero-leave" "μ₀â.[â]₀Δ.t → t{c/[Δ]c}";
        ZeroPass "zero-pass" "μ₀â.[b̂]₀Δ.t → μα.[b̂]₀Δ.t{[Δ][α]μ₀â.c/[Δ]c}";
    }
    "or" {
        Answer "answer" "D²[[*]V] and [⊛][t̂p]V are final answers";
    }
}
