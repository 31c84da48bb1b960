//! The checks on machines of a user's own: small graphs, drawn to reach each check's corners.

use std::cell::Cell;
use std::rc::Rc;

use fifolab_model::stateright::Model;
use fifolab_model::{Explorer, Observed, Report, Verdict};

/// A graph as `from>to` pairs. It starts at each node on the left of `|`, and a node shows only its
/// first letter.
#[derive(Clone)]
struct Graph(&'static str);

type Node = &'static str;

impl Model for Graph {
    type State = Node;
    type Action = Node;

    fn init_states(&self) -> Vec<Node> {
        self.0
            .split_once('|')
            .unwrap()
            .0
            .split_whitespace()
            .collect()
    }

    fn actions(&self, state: &Node, actions: &mut Vec<Node>) {
        let edges = self
            .0
            .split_whitespace()
            .filter_map(|edge| edge.split_once('>'));
        actions.extend(edges.filter(|(from, _)| from == state).map(|(_, to)| to));
    }

    fn next_state(&self, _: &Node, to: Node) -> Option<Node> {
        Some(to)
    }

    fn within_boundary(&self, state: &Node) -> bool {
        *state != "outside"
    }

    fn format_action(&self, to: &Node) -> String {
        (*to).into()
    }
}

impl Observed for Graph {
    type Visible = Node;

    fn visible(&self, state: &Node) -> Node {
        letter(state)
    }
}

fn letter(node: &Node) -> Node {
    &node[..1]
}

/// Chooses between c and d at the last moment, or as soon as it leaves a.
const LATE: Graph = Graph("a | a>b b>c b>d");
const EARLY: Graph = Graph("a | a>b1 a>b2 b1>c b2>d");

#[track_caller]
fn assert_fails(report: &Report, way: &[&str], reason: &str) {
    let counterexample = report
        .counterexample()
        .unwrap_or_else(|| panic!("{report}"));
    let steps = counterexample
        .trace
        .steps
        .iter()
        .map(|step| step.action.as_str());
    assert_eq!(steps.collect::<Vec<_>>(), way, "{report}");
    assert!(counterexample.reason.contains(reason), "{report}");
}

#[test]
fn a_trace_is_a_shortest_one() {
    let graph = Graph("a | a>b b>c c>z1 a>d d>z2");
    assert_fails(
        &Explorer::new().invariant(&graph, |node| letter(node) != "z"),
        &["d", "z2"],
        "false",
    );
}

#[test]
fn states_outside_the_boundary_are_not_visited_and_make_no_deadlock() {
    let graph = Graph("a | a>b b>outside outside>z");
    assert_eq!(Explorer::new().count(&graph).states, 2);
    assert!(Explorer::new().never_deadlocks(&graph).holds());
}

#[test]
fn spinning_in_place_is_a_deadlock() {
    assert_fails(
        &Explorer::new().never_deadlocks(&Graph("a | a>b b>b")),
        &["b"],
        "No step",
    );
}

#[test]
fn an_unreachable_step_is_not_possible() {
    let graph = Graph("a | a>b y>z");
    assert!(Explorer::new().possible(&graph, |&to| to == "b").holds());
    assert_fails(
        &Explorer::new().possible(&graph, |&to| to == "z"),
        &["b"],
        "No behaviour",
    );
}

#[test]
fn a_refinement_may_stutter() {
    assert!(
        Explorer::new()
            .refines(&Graph("a | a>a2 a2>b b>b2 b2>c"), &LATE, letter)
            .holds()
    );
}

#[test]
fn a_refinement_checks_steps_back_to_known_states() {
    let report = Explorer::new().refines(&Graph("a | a>b b>a"), &LATE, letter);
    assert_fails(&report, &["b", "a"], "no step of the specification");
}

#[test]
fn a_refinement_must_start_where_the_specification_does() {
    assert_fails(
        &Explorer::new().refines(&Graph("b | b>c"), &LATE, letter),
        &[],
        "no initial state",
    );
}

#[test]
fn a_refinement_stays_inside_the_specifications_boundary_as_a_simulation_does() {
    let explorer = Explorer::new();
    let mapping = |&node: &Node| if node == "o" { "outside" } else { node };
    for (low, high, way, reason) in [
        ("a | a>o", "a | a>outside", &["o"][..], "no step"),
        ("o |", "outside |", &[], "no initial state"),
    ] {
        let (low, high) = (Graph(low), Graph(high));
        assert_fails(&explorer.simulates(&low, &high), way, "cannot follow");
        assert_fails(&explorer.refines(&low, &high, mapping), way, reason);
    }
}

#[test]
fn mapping_everything_to_one_state_is_no_refinement() {
    assert_fails(
        &Explorer::new().refines(&Graph("a | a>z"), &LATE, |_| "a"),
        &["z"],
        "visible",
    );
}

#[test]
fn an_early_choice_has_the_same_behaviours_and_simulates_only_one_way() {
    let explorer = Explorer::new();
    assert!(explorer.implements(&LATE, &EARLY).holds());
    assert!(explorer.simulates(&EARLY, &LATE).holds());

    let report = explorer.simulates(&LATE, &EARLY);
    assert_fails(&report, &["b"], "must choose");
    let futures = report.counterexample().unwrap().trace.futures.iter();
    let futures: Vec<_> = futures
        .map(|future| (&*future.start[0].value, &*future.steps[0].action))
        .collect();
    assert_eq!(futures, [("\"b1\"", "d"), ("\"b2\"", "c")]);
}

#[test]
fn a_choice_that_hidden_steps_can_undo_commits_to_nothing() {
    let undoable = Graph("a | a>b1 b1>b2 b2>b1 b1>c b2>d");
    assert!(Explorer::new().simulates(&LATE, &undoable).holds());
}

#[test]
fn a_choice_of_initial_state_forks_at_once() {
    let report = Explorer::new().simulates(&Graph("b | b>c b>d"), &Graph("b1 b2 | b1>c b2>d"));
    assert_fails(&report, &[], "must choose");
}

#[test]
fn a_behaviour_that_the_specification_lacks_needs_no_fork() {
    let wrong = Graph("a | a>b b>z");
    assert_fails(
        &Explorer::new().simulates(&wrong, &LATE),
        &["b", "z"],
        "the last step",
    );
    assert_fails(
        &Explorer::new().implements(&wrong, &LATE),
        &["b", "z"],
        "No behaviour",
    );
}

#[test]
fn a_prophecy_may_neither_remove_a_behaviour_nor_add_one() {
    let check = |extended| Explorer::new().same_behaviours(&extended, &LATE, letter);
    assert!(check(EARLY).holds());
    assert_fails(
        &check(Graph("a | a>b1 a>b2 b1>c")),
        &["b", "d"],
        "impossible",
    );
    assert_fails(
        &check(Graph("a | a>b b>c b>d d>a")),
        &["b", "d", "a"],
        "no step",
    );
}

#[test]
fn induction_tells_a_false_candidate_from_a_weak_one() {
    let check = |graph, without: &'static str| {
        Explorer::new().inductive(&Graph(graph), ["a", "b", "y", "z"], |node| {
            !without.contains(node)
        })
    };
    assert_fails(&check("a | a>b b>z", "z"), &["z"], "is reachable");
    assert_fails(&check("a | a>b y>z", "z"), &["z"], "is unreachable");
    assert_fails(&check("a | a>b", "a"), &[], "base case fails");
    assert!(check("a | a>b y>z", "yz").holds());
}

#[test]
fn a_vacuous_induction_fails() {
    let check = |graph| Explorer::new().inductive(&Graph(graph), ["a", "b"], |&node| node == "a");
    assert_fails(&check("| a>a"), &[], "base case is vacuous");
    assert_fails(&check("a | b>a"), &[], "step is vacuous");
}

#[test]
fn an_induction_that_overlooks_a_state_is_undecided() {
    let report = Explorer::new().inductive(&Graph("a | a>b b>z"), ["a", "z"], |&node| node != "z");
    assert_eq!(
        report.verdict,
        Verdict::Undecided("the list of all states lacks \"b\"".into())
    );
}

#[test]
#[should_panic = "the model's own panic"]
fn a_panic_in_a_model_reaches_the_caller() {
    _ = Explorer::new().invariant(&LATE, |_| panic!("the model's own panic"));
}

#[derive(Clone)]
struct Endless;

impl Model for Endless {
    type State = u64;
    type Action = u64;

    fn init_states(&self) -> Vec<u64> {
        vec![0]
    }

    fn actions(&self, state: &u64, actions: &mut Vec<u64>) {
        actions.extend([2 * state + 1, 2 * state + 2]);
    }

    fn next_state(&self, _: &u64, next: u64) -> Option<u64> {
        Some(next)
    }
}

#[test]
fn an_endless_machine_reports_progress_and_ends_as_undecided() {
    let latest = Rc::new(Cell::new(0));
    let seen = Rc::clone(&latest);
    let report = Explorer::new()
        .max_states(100)
        .on_progress(move |states| seen.set(states))
        .count(&Endless);
    assert_eq!(
        report.verdict,
        Verdict::Undecided("more than 100 states".into())
    );
    assert!(latest.get() > 100);
}
