//! Reynolds's defunctionalisation. Each `λ` becomes a constructor of its free variables, and each family gets a function
//! that takes those apart.

use std::collections::BTreeMap;

use refocus_machines::term::{Constructor, Literal, Name};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Obstacle;
use super::calls::{Calls, Site};
use super::code::{Code, Form, Id, Pattern, Piece, Role, Shape};

/// A constructor, and whether it has fields.
pub(super) type Tag = (Constructor, bool);

struct Member {
    tag: Constructor,
    /// The free variables, by the names that `lambda` now has for them.
    fields: Vec<Name>,
    lambda: Id,
}

impl Member {
    fn pattern(&self, fields: &[Name]) -> Pattern {
        let outer = match fields.len() {
            0 => vec![Piece::Literal(Literal::Constant(self.tag))],
            1 => vec![Piece::Data(Shape::Construct(self.tag))],
            count => {
                vec![Piece::Data(Shape::Construct(self.tag)), Piece::Data(Shape::Tuple(count))]
            }
        };
        Pattern(outer.into_iter().chain(fields.iter().copied().map(Piece::Var)).collect())
    }
}

/// Gives the constructors of the program's own functions, which are values that it can see.
pub(super) fn defunctionalize(code: &mut Code, calls: &Calls) -> Result<Vec<Tag>, Obstacle> {
    let mut sites: BTreeMap<Option<usize>, Vec<&Site>> = BTreeMap::new();
    for site in calls.sites.iter().filter(|site| matches!(code[site.id].form, Form::Apply)) {
        sites.entry(calls.family(site)).or_default().push(site);
    }
    let named: FxHashSet<_> = code.definitions.values().collect();
    let anonymous: Vec<_> =
        (0..calls.functions.len()).filter(|&at| !named.contains(&calls.functions[at])).collect();
    let tags = tags(code, calls, &anonymous, &sites);
    let (mut families, mut visible) = (BTreeMap::<_, Vec<Member>>::new(), Vec::new());
    // Inner ones go first, so that what they need is free in those around them.
    for (&at, &tag) in anonymous.iter().zip(&tags).rev() {
        let (id, members) = (calls.functions[at], families.entry(calls.families[at]).or_default());
        let (mut free, lambda) = (code.free(id), code.moved(id));
        // The rest of a stack comes last, as in a paper.
        free.sort_by_cached_key(|&name| holds_family_of(calls, name, at));
        if let Role::Closure(_) = code.function(lambda).role {
            visible.push((tag, !free.is_empty()));
        }
        if members.iter().all(|member| member.tag != tag) {
            members.push(Member { tag, fields: code.rename(lambda, &free), lambda });
        }
        let fields: Vec<_> = free.iter().map(|&name| code.var(id, name)).collect();
        match fields.len() {
            0 => code.replace(id, Form::Literal(Literal::Constant(tag)), []),
            1 => code.replace(id, Form::Data(Shape::Construct(tag)), fields),
            count => {
                let tuple = code.beside(id, Form::Data(Shape::Tuple(count)), fields);
                code.replace(id, Form::Data(Shape::Construct(tag)), [tuple]);
            }
        }
        Obstacle::unless_small(code.size())?;
    }
    for (family, sites) in sites {
        let mut members = family.and_then(|it| families.remove(&it)).unwrap_or_default();
        members.reverse();
        members.sort_by_key(|member| !matches!(code.function(member.lambda).role, Role::End(..)));
        match &members[..] {
            [only] => without_apply(code, only, &sites),
            [] => sites.iter().for_each(|site| stuck(code, site.id)),
            _ => with_apply(code, &members, &sites),
        }
    }
    Ok(visible)
}

fn holds_family_of(calls: &Calls, variable: Name, function: usize) -> bool {
    let mut held = calls.flow.functions_of(variable);
    held.any(|other| calls.families[calls.positions[&other]] == calls.families[function])
}

/// A frame is named after the case that pushes it, and so is a continuation that the user has written.
fn tags(
    code: &mut Code,
    calls: &Calls,
    anonymous: &[usize],
    sites: &BTreeMap<Option<usize>, Vec<&Site>>,
) -> Vec<Constructor> {
    let is_linked = |&at: &usize| {
        code.free(calls.functions[at]).into_iter().any(|name| holds_family_of(calls, name, at))
    };
    let is_own =
        |at: &&usize| matches!(code.function(calls.functions[**at]).role, Role::Closure("Closure"));
    let mut stacks: FxHashSet<_> = anonymous
        .iter()
        .filter(is_own)
        .filter(|at| is_linked(at))
        .map(|&at| calls.families[at])
        .collect();
    let only_jumps = |sites: &Vec<&Site>| {
        let is_step = |site: &&Site| code.function(calls.functions[site.callees[0]]).is_step;
        sites.iter().all(|site| site.is_tail && is_step(site))
    };
    stacks.retain(|&family| sites.get(&Some(family)).is_some_and(only_jumps));
    let stem = |&at: &usize| {
        let (lambda, function) = (&code[calls.functions[at]], code.function(calls.functions[at]));
        match function.role {
            Role::End(_, name) => name.into(),
            Role::Closure(noun) if !stacks.contains(&calls.families[at]) => {
                format!("{}{noun}", lambda.case)
            }
            _ => lambda.case.to_string(),
        }
    };
    let stems: Vec<String> = anonymous.iter().map(stem).collect();
    let mut counts = FxHashMap::<&str, (usize, usize)>::default();
    stems.iter().for_each(|stem| counts.entry(stem).or_default().0 += 1);
    let (mut ends, mut tags) = (FxHashMap::default(), Vec::new());
    for (stem, &at) in stems.iter().zip(anonymous) {
        let role = code.function(calls.functions[at]).role;
        let end = if let Role::End(stack, name) = role { Some((stack, name)) } else { None };
        let known = end.and_then(|end| ends.get(&end).copied());
        let tag = known.unwrap_or_else(|| {
            let (count, number) = counts.get_mut(&**stem).expect("it was counted");
            let mut text = stem.clone();
            while code.has_constructor(&text) || *count > 1 && end.is_none() && text == *stem {
                *number += 1;
                text = format!("{stem}{number}");
            }
            code.constructor(&text)
        });
        ends.extend(end.map(|end| (end, tag)));
        tags.push(tag);
    }
    tags
}

fn define(code: &mut Code, text: &str, parameters: Vec<Pattern>, body: Id, is_step: bool) -> Name {
    let (name, lambda) = (code.fresh(text), code.lambda(parameters, Role::Local, body));
    code.function_mut(lambda).is_step = is_step;
    code.definitions.insert(name, lambda);
    name
}

fn with_apply(code: &mut Code, members: &[Member], sites: &[&Site]) {
    let called = sites.iter().find_map(|site| match code[code[site.id].parts[0]].form {
        Form::Var(name) => Some(code.text(name).to_string()),
        _ => None,
    });
    let (first, called) = (code.function(members[0].lambda).clone(), called.unwrap_or("f".into()));
    let (text, called) = match first.role {
        Role::Frame(stack) | Role::End(stack, _) => {
            (stack.into(), if stack == super::FRAMES { "k" } else { "m" })
        }
        _ => (format!("apply_{called}"), &*called),
    };
    let function = code.fresh(called);
    let mut parameters = Vec::new();
    for at in 0..first.parameters.len() {
        let written =
            members.iter().find_map(|member| code.function(member.lambda).parameters[at].name());
        parameters.push(code.fresh(written.map_or("v", |name| code.text(name)).to_string()));
    }
    let mut parts = vec![code.var(members[0].lambda, function)];
    for &Member { lambda, .. } in members {
        let patterns = code.function(lambda).parameters.clone();
        let bindings = patterns
            .into_iter()
            .zip(&parameters)
            .map(|(it, &name)| (it, code.var(lambda, name)))
            .collect();
        parts.push(code.bind_all(bindings, code[lambda].parts[0]));
    }
    let patterns = members.iter().map(|member| member.pattern(&member.fields)).collect();
    let body = code.beside(parts[0], Form::Match(patterns), parts);
    let is_step = members.iter().any(|member| code.function(member.lambda).is_step);
    let parameters = [function].into_iter().chain(parameters).map(Pattern::var).collect();
    let name = define(code, &text, parameters, body, is_step);
    sites.iter().for_each(|site| code[site.id].form = Form::Call(name));
}

/// Each caller takes the one member apart, and calls its body, which is then mostly inlined.
fn without_apply(code: &mut Code, member: &Member, sites: &[&Site]) {
    let function = code.function(member.lambda).clone();
    let parameters =
        member.fields.iter().copied().map(Pattern::var).chain(function.parameters).collect();
    let text = format!("enter_{}", code.names[member.tag].to_lowercase());
    let name = define(code, &text, parameters, code[member.lambda].parts[0], function.is_step);
    for &&Site { id, .. } in sites {
        let mut bindings = Vec::new();
        let operands: Vec<_> = code[id]
            .parts
            .clone()
            .into_iter()
            .map(|it| code.named(it, "v", &mut bindings))
            .collect();
        let fields: Vec<_> = member.fields.iter().map(|&field| code.twin(field)).collect();
        // The user may call what is no function, but a continuation of ours needs no check.
        if !fields.is_empty() || matches!(function.role, Role::Closure(_)) {
            bindings.push((member.pattern(&fields), code.var(id, operands[0])));
        }
        let arguments: Vec<_> =
            fields.iter().chain(&operands[1..]).map(|&it| code.var(id, it)).collect();
        let call = code.beside(id, Form::Call(name), arguments);
        let whole = code.bind_all(bindings, call);
        code[id] = code[whole].clone();
    }
}

/// No function can get there.
fn stuck(code: &mut Code, site: Id) {
    let effects =
        code[site].parts.iter().map(|&part| (Pattern::of(Piece::Wildcard), part)).collect();
    let error = code.error(site, "this is not a function");
    let whole = code.bind_all(effects, error);
    code[site] = code[whole].clone();
}
