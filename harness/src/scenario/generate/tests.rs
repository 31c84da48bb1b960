use std::collections::HashSet;
use std::mem::discriminant;

use super::*;
use crate::subject::{Adapter, Refusal, Tracked};

/// An adapter whose calls are declared, and never made.
fn plain(
    about: About,
) -> Adapter<
    (),
    (),
    Tracked,
    impl crate::subject::TryPush<(), Tracked>,
    impl crate::subject::TryPop<(), Tracked>,
> {
    Adapter::new(about, |shape| shape.clone_ends(((), ())))
        .try_push(|_, _| true)
        .try_pop(|_| None)
}

fn channel() -> Subject {
    plain(About::new("q", Capacities::AnyOrZero))
        .push(|_, _| ())
        .pop_timeout(|_, _| Err(Refusal::Closed))
        .pop_async(async |_| None::<Tracked>)
        .cloneable_producers()
        .closes_on_drop()
        .close_by_consumer(|_| ())
        .len(|_| 0)
        .into()
}

fn scenarios(subject: impl Into<Subject>, limits: Limits, seed: u64) -> Vec<Scenario> {
    let (generator, mut rng) = (Generator::new(subject.into(), limits), Rng::with_seed(seed));
    let draw = |number: usize| match number % 10 {
        0 => generator.long(&mut rng),
        1 if let Some(it) = generator.overtaking(3, None, &mut rng) => it,
        2 if let Some(it) = generator.closing(3, &mut rng) => it,
        _ => generator.short(2 + number % 3, 4, &mut rng),
    };
    (0..500).map(draw).collect()
}

#[test]
fn a_seed_fixes_every_scenario() {
    let with_seed = |seed| scenarios(channel(), Limits::default(), seed);
    assert_eq!(with_seed(1), with_seed(1));
    assert_ne!(with_seed(1), with_seed(2));
}

#[test]
fn scenarios_stay_within_what_the_queue_declares() {
    let any = About::new("q", Capacities::PowersOfTwo);
    let (spmc, mpsc) = (any.clone().single_producer(), any.single_consumer());
    for about in [spmc.clone(), mpsc, spmc.single_consumer()] {
        for scenario in scenarios(plain(about.clone()), Limits::default(), 3) {
            let shape = scenario.shape();
            assert!((1..=about.most_producers).contains(&shape.producers));
            assert!((1..=about.most_consumers).contains(&shape.consumers));
            assert!(scenario.scripts.len() >= 2 && shape.capacity.is_power_of_two());
            assert!(scenario.prefill <= shape.capacity);
            assert!(
                scenario
                    .steps()
                    .all(|step| matches!(step, Step::Push(Wait::No) | Step::Pop(Wait::No)))
            );
        }
    }
}

#[test]
fn everything_declared_is_used_and_no_thread_can_wait_for_itself() {
    let scenarios = scenarios(channel(), Limits::default(), 5);
    let steps = || scenarios.iter().flat_map(Scenario::steps);
    let kinds: HashSet<_> = steps()
        .map(|it| (discriminant(&it), discriminant(&it.wait())))
        .collect();
    // Two pushes, five pops, a length, cloning, dropping a clone, leaving and closing.
    assert_eq!(kinds.len(), 12);
    assert!(scenarios.iter().any(|it| it.capacity == 0));
    for scenario in scenarios.iter().filter(|it| it.waits()) {
        assert!(
            scenario
                .scripts
                .iter()
                .all(|it| it.has_producer != it.has_consumer)
        );
    }
}

#[test]
fn a_side_leaves_at_the_end_only_if_the_scripts_changed_its_handles() {
    let scenarios = scenarios(channel(), Limits::default(), 7);
    let endings: HashSet<_> = scenarios.iter().map(|it| it.ending).collect();
    assert_eq!(endings.len(), 7);
    for scenario in scenarios {
        if let Ending::DrainAndLeave(side) = scenario.ending {
            let changes = [Step::Clone(side), Step::Leave(side)];
            assert!(scenario.steps().any(|step| changes.contains(&step)));
        }
    }
}

#[test]
fn a_script_makes_no_call_without_a_handle_and_one_for_each_that_it_drops() {
    let [clone, spare, leave] =
        [Step::Clone, Step::DropSpare, Step::Leave].map(|it| it(Side::Producer));
    let script = Script {
        has_producer: true,
        has_consumer: false,
        steps: vec![spare, clone, Step::Pop(Wait::No), leave, clone],
        overtakes: false,
    };
    assert_eq!(Vec::from_iter(script.calls()), [clone, leave, leave]);
}

#[test]
fn what_the_user_fixes_does_not_vary() {
    let limits = Limits {
        producers: Some(2),
        consumers: None,
        capacity: Some(7),
    };
    for scenario in scenarios(channel(), limits, 4) {
        let shape = scenario.shape();
        assert_eq!(
            (
                scenario.scripts.len(),
                shape.producers,
                shape.consumers,
                shape.capacity
            ),
            (3, 2, 1, 7)
        );
    }
}

#[test]
fn an_overtaking_run_passes_a_whole_block_while_the_others_make_one_call() {
    let unbounded = plain(About::new("q", Capacities::Unbounded));
    let (generator, mut rng) = (
        Generator::new(unbounded.into(), Limits::default()),
        Rng::with_seed(6),
    );
    for _ in 0..100 {
        let scripts = generator.overtaking(3, Some(40), &mut rng).unwrap().scripts;
        let pushes = scripts[0]
            .steps
            .iter()
            .filter(|it| it.side() == Side::Producer);
        assert!(scripts[0].overtakes && pushes.count() >= 40);
        assert!(
            scripts[1..]
                .iter()
                .all(|it| !it.overtakes && it.steps.len() == 1)
        );
    }
}

#[test]
fn only_a_queue_that_can_close_gets_closing_scenarios() {
    let closing = |subject: Subject, seed| {
        Generator::new(subject, Limits::default()).closing(3, &mut Rng::with_seed(seed))
    };
    assert!((0..100).all(|seed| closing(channel(), seed).unwrap().closes()));
    assert_eq!(
        closing(plain(About::new("q", Capacities::Any)).into(), 0),
        None
    );
}
