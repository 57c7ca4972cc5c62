//! Which functions become the machine, and which stay in direct style.

use refocus_machines::term::recursion::components;
use refocus_machines::term::{Literal, NONE, Name};
use rustc_hash::FxHashSet;

use super::calls::{Calls, spread};
use super::code::{Code, Form, Piece, Role, Shape};
use super::{Obstacle, Wishes};

/// Each has an entry for each function.
pub(super) struct Choice {
    pub is_step: Vec<bool>,
    /// A step needs no continuation if the user has passed one already.
    pub takes_continuation: Vec<bool>,
}

/// Functions that call each other in a circle.
struct Circle {
    members: Vec<usize>,
    /// Whether one waits for another.
    nests: bool,
    matches_constructors: bool,
    has_closure: bool,
    is_users: bool,
    /// Whether the name of one says that it is an evaluator.
    is_named: bool,
}

pub(super) fn with_control(code: &Code, calls: &Calls) -> Vec<bool> {
    calls.reaching(|at| calls.nodes[at].iter().any(|&id| code[id].form.is_control()))
}

fn circles(code: &Code, calls: &Calls, callees: &[Vec<usize>]) -> Vec<Circle> {
    let edges: Vec<Vec<_>> =
        callees.iter().map(|all| all.iter().map(|&it| it as u32).collect()).collect();
    let recursive = components(&edges).into_iter().filter(|it| it.is_recursive);
    let mut circle_of = vec![None; callees.len()];
    let is_case = |piece: &Piece| match *piece {
        Piece::Data(Shape::Construct(name)) | Piece::Literal(Literal::Constant(name)) => {
            name != Code::SOME && &code.names[name] != NONE
        }
        _ => false,
    };
    let says_so = |name: Name| ["eval", "interp"].iter().any(|it| code.text(name).starts_with(it));
    let named = code.definitions.iter().filter(|it| says_so(*it.0));
    let named: FxHashSet<_> = named.map(|(_, lambda)| calls.positions[lambda]).collect();
    let mut all = Vec::new();
    for component in recursive {
        let members: Vec<_> = component.members.iter().map(|&it| it as usize).collect();
        members.iter().for_each(|&member| circle_of[member] = Some(all.len()));
        let roles = || members.iter().map(|&at| code.function(calls.functions[at]).role);
        let nodes = members.iter().flat_map(|&at| &calls.nodes[at]);
        let patterns = nodes
            .filter(|&&id| matches!(code[id].form, Form::Match(_)))
            .flat_map(|&id| code[id].form.patterns());
        all.push(Circle {
            nests: false,
            matches_constructors: patterns.flat_map(|pattern| &pattern.0).any(is_case),
            has_closure: roles().any(|role| matches!(role, Role::Closure(_))),
            is_users: roles().any(|role| role != Role::Prelude),
            is_named: members.iter().any(|it| named.contains(it)),
            members,
        });
    }
    for site in calls.sites.iter().filter(|site| !site.is_tail) {
        if let Some(own) = circle_of[site.owner] {
            all[own].nests |= site.callees.iter().any(|&callee| circle_of[callee] == Some(own));
        }
    }
    all
}

/// The evaluator is the largest recursion over constructors, or is named as one. Failing that, it is each outermost recursion.
fn evaluator<'a>(
    circles: &'a [Circle],
    calls: &Calls,
    callees: &[Vec<usize>],
    has_control: bool,
) -> Vec<&'a Circle> {
    let is_deep = |it: &Circle| it.nests || it.has_closure;
    let kinds: [&dyn Fn(&Circle) -> bool; 3] =
        [&|it| is_deep(it) && it.matches_constructors, &is_deep, &|_| true];
    for (rank, is_of_kind) in kinds.into_iter().enumerate().take(if has_control { 1 } else { 3 }) {
        let mut found: Vec<_> = circles.iter().filter(|it| it.is_users && is_of_kind(it)).collect();
        if rank == 0 && found.iter().any(|it| it.is_named) {
            found.retain(|it| it.is_named);
        }
        // Callers come last, so each is seen before its helpers.
        let (mut outermost, mut is_helper) = (Vec::new(), vec![false; callees.len()]);
        while let Some(circle) = found.pop() {
            let (mut size, mut pending) = (0, circle.members.clone());
            while let Some(at) = pending.pop() {
                if !std::mem::replace(&mut is_helper[at], true) {
                    size += calls.nodes[at].len();
                    pending.extend(&callees[at]);
                }
            }
            outermost.extend((size > 0).then_some((size, circle)));
        }
        if rank == 0 {
            outermost = Vec::from_iter(outermost.into_iter().max_by_key(|it| it.0));
        }
        if !outermost.is_empty() {
            return outermost.into_iter().map(|it| it.1).collect();
        }
    }
    Vec::new()
}

pub(super) fn choose(code: &Code, calls: &Calls, wishes: &Wishes) -> Result<Choice, Obstacle> {
    let named = |texts: &[String]| {
        let found = code
            .definitions
            .iter()
            .filter(|(name, _)| texts.iter().any(|it| it == code.text(**name)));
        let functions = found.filter(|(name, _)| !code.roots.contains(name));
        functions.map(|(&name, lambda)| (name, calls.positions[lambda])).collect::<Vec<_>>()
    };
    let (controls, direct) = (with_control(code, calls), named(&wishes.direct));
    if let Some(&(name, at)) = direct.iter().find(|it| controls[it.1]) {
        return Err(Obstacle::NotDirect(code.text(name).into(), code[calls.functions[at]].span));
    }
    let mut callees = vec![Vec::new(); calls.functions.len()];
    for site in calls.sites.iter().filter(|site| direct.iter().all(|it| it.1 != site.owner)) {
        callees[site.owner].extend(&site.callees);
    }
    let circles = circles(code, calls, &callees);
    let (mut is_step, mut takes_continuation) = (controls.clone(), controls.clone());
    let mut add = |members: &[usize], takes: bool| {
        for &at in members {
            is_step[at] = true;
            takes_continuation[at] |= takes;
        }
    };
    // Where a recursion has control, that is the evaluator, and all that it calls are its helpers.
    let controlling =
        circles.iter().filter(|it| controls[it.members[0]]).flat_map(|it| it.members.clone());
    let is_taken = spread(&callees, controlling);
    for circle in evaluator(&circles, calls, &callees, controls.contains(&true)) {
        if !is_taken[circle.members[0]] {
            add(&circle.members, circle.nests);
        }
    }
    for (_, at) in named(&wishes.cps) {
        add(
            circles.iter().find(|it| it.members.contains(&at)).map_or(&[at], |it| &it.members),
            true,
        );
    }
    Ok(Choice {
        is_step: calls.with_families(&is_step),
        takes_continuation: calls.with_families(&takes_continuation),
    })
}
