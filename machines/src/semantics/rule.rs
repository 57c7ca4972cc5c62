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

            /// Its engines by letter, with `n` for call by name and `b` for dynamic binding; its name and what it says.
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
        self.row().0.contains(['m', 'o', 'r', 'p', 'c', 'e', 'd'][semantics as usize])
    }
}

rules! {
    // Figure 2, and our rules for data.
    "mord" {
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
    // Figures 24, 53 and 64, section 9, and the usual rules. `#` is a delimiter of the operator's
    // prompt, `D` has none of those, and `E` has no delimiter at all.
    "d" {
        Resume "resume" "⟨D⟩ V ↦ D[V]";
        Reset "reset" "reset V ↦ V, and the other delimiters alike";
        Shift "shift" "#D[shift V] ↦ #(V ⟨#D⟩)";
        Shift0 "shift0" "#D[shift0 V] ↦ V ⟨#D⟩";
        Control "control" "#D[control V] ↦ #(V ⟨D⟩)";
        Control0 "control0" "#D[control0 V] ↦ V ⟨D⟩";
        Dollar "dollar" "V $ W ↦ V W";
        Shiftn "shiftn" "resetn j D[shiftn i V] ↦ resetn j (V ⟨resetn i D⟩), for the nearest j ≥ i";
        Callcc "callcc" "E[callcc V] ↦ E[V ⟨abort E⟩]";
        CallccTo "callcc-to" "#D[callcc â V] ↦ #D[V ⟨abort0 â #D⟩]";
        Throw "throw" "E[throw ⟨abort E′⟩ V] ↦ E′[V]";
        CaptureAll "capture" "E[capture V] ↦ V ⟨abort E⟩";
        Abort "abort" "E[abort t] ↦ t";
        AbortTo "abort-to" "#D[abort â V] ↦ V";
        Abort0 "abort0" "#D[abort0 t] ↦ t";
        Raise "raise" "D[raise V] handle p ⇒ u ↦ u{V/p}";
        Handle "handle" "V handle p ⇒ u ↦ V";
        Get "get" "alloc V in D[get] ↦ alloc V in D[V]";
        Put "put" "alloc V in D[put W] ↦ alloc W in D[()]";
        Alloc "alloc" "alloc V in W ↦ (W, V)";
        Perform "perform" "try D[perform V] with p, k → u ↦ u{V/p, ⟨try D with …⟩/k}, for the nearest p that fits";
        Try "return" "try V with return p → r ↦ r{V/p}, or V if there is no such clause";
        Reify "reify" "reify u t ↦ reset (u t)";
        Reflect "reflect" "reflect V W ↦ shift (λk. V W k)";
    }
    // Sections 5.3, 7 and 8. `B` is any number of `dlet`s of other variables.
    "b" {
        DynamicReturn "dlet-return" "dlet x̂ = V in W → W";
        DynamicCall "dlet-call" "dlet x̂ = V in B[x̂ W] → V W";
        DynamicArgument "dlet-pass" "dlet x̂ = V in B[W x̂] → W V";
        DynamicPrefix "dlet-prefix" "dlet x̂ = V in B[(λ⟨Δ, x⟩.t) x̂] → t{V/x}{B[u]/[Δ]u}";
    }
    // Biernacka and Biernacki.
    "n" {
        BetaName "beta-name" "(λx.t) u → t{u/x}";
        ApplyCallName "call-name" "⟨F[□ u], V, M⟩apply ⇝ ⟨V u, F, M⟩reduce";
    }
    "e" {
        Eval "eval" "one call of eval, or of a continuation";
    }
    // Pfenning, section 6.5.
    "p" {
        StZ "st_z" "K ⋄ Z ⟹ K ⋄ return Z*";
        StS "st_s" "K ⋄ S e ⟹ K; λx. return (S* x) ⋄ e";
        StCase "st_case" "K ⋄ match e₁ with … end ⟹ K; λx₁. case₁ x₁ of … ⋄ e₁";
        StCase1Z "st_case1_z" "K ⋄ case₁ Z* of Z ⇒ e₂ | S x ⇒ e₃ ⟹ K ⋄ e₂";
        StCase1S "st_case1_s" "K ⋄ case₁ S* v of Z ⇒ e₂ | S x ⇒ e₃ ⟹ K ⋄ [v/x]e₃";
        StPair "st_pair" "K ⋄ (e₁, e₂) ⟹ K; λx₁. (x₁, e₂)₁ ⋄ e₁";
        StPair1 "st_pair1" "K ⋄ (v₁, e₂)₁ ⟹ K; λx₂. return (v₁, x₂)* ⋄ e₂";
        StFst "st_fst" "K ⋄ fst e ⟹ K; λx. fst₁ x ⋄ e";
        StFst1 "st_fst1" "K ⋄ fst₁ (v₁, v₂)* ⟹ K ⋄ return v₁";
        StSnd "st_snd" "K ⋄ snd e ⟹ K; λx. snd₁ x ⋄ e";
        StSnd1 "st_snd1" "K ⋄ snd₁ (v₁, v₂)* ⟹ K ⋄ return v₂";
        StLam "st_lam" "K ⋄ λx. e ⟹ K ⋄ return (λ*x. e)";
        StApp "st_app" "K ⋄ e₁ e₂ ⟹ K; λx₁. app₁ x₁ e₂ ⋄ e₁";
        StApp1 "st_app1" "K ⋄ app₁ v₁ e₂ ⟹ K; λx₂. app₂ v₁ x₂ ⋄ e₂";
        StApp2 "st_app2" "K ⋄ app₂ (λ*x. e) v ⟹ K ⋄ [v/x]e";
        StLetv "st_letv" "K ⋄ let x = e₁ in e₂ ⟹ K; λx. e₂ ⋄ e₁";
        StLetn "st_letn" "K ⋄ let name u = e₁ in e₂ ⟹ K ⋄ [e₁/u]e₂";
        StFix "st_fix" "K ⋄ fix u. e ⟹ K ⋄ [fix u. e / u]e";
        StVl "st_vl" "K ⋄ v ⟹ K ⋄ return v";
        StReturn "st_return" "K; λx. i ⋄ return v ⟹ K ⋄ [v/x]i";
        StInit "st_init" "init ⋄ return v ⟹ answer v";
    }
    // Pfenning, section 6.7.
    "c" {
        RedCaseZ "red_case_z" "match Z* with Z → e₂ | S x → e₃ end ⟹ e₂";
        RedCaseS "red_case_s" "match S* v with Z → e₂ | S x → e₃ end ⟹ [v/x]e₃";
        RedFst "red_fst" "fst (v₁, v₂)* ⟹ v₁";
        RedSnd "red_snd" "snd (v₁, v₂)* ⟹ v₂";
        RedApp "red_app" "(λ*x. e) v ⟹ [v/x]e";
        RedLetv "red_letv" "let x = v in e ⟹ [v/x]e";
        RedLetn "red_letn" "let name u = e₁ in e₂ ⟹ [e₁/u]e₂";
        RedFix "red_fix" "fix u. e ⟹ [fix u. e / u]e";
        RedZ "red_z" "Z ⟹ Z*";
        RedS "red_s" "S v ⟹ S* v";
        RedPair "red_pair" "(v₁, v₂) ⟹ (v₁, v₂)*";
        RedLam "red_lam" "λx. e ⟹ λ*x. e";
    }
}
