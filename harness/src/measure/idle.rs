//! A queue that does nothing, to show what the measuring loop itself costs.

use std::hint::black_box;
use std::time::Duration;

use super::rig::{Rig, Scene};
use super::throughput;
use crate::drive::Wait;
use crate::pin::CoreId;
use crate::result::Estimate;
use crate::{About, Capacities, Queue, Shape, Subject};

struct Idle;

impl Queue for Idle {
    type Producer = ();
    type Consumer = ();

    fn about(&self) -> About {
        About::new("idle", Capacities::Any)
    }

    fn open(&self, shape: Shape) -> (Vec<()>, Vec<()>) {
        shape.clone_ends(((), ()))
    }

    // `black_box` hides the answers, so that the loop keeps all of its branches and accounting.

    #[inline]
    fn push((): &mut (), item: u64) -> Result<(), u64> {
        if black_box(true) { Ok(()) } else { Err(item) }
    }

    #[inline]
    fn pop((): &mut ()) -> Option<u64> {
        Some(black_box(1)).filter(|&item| item != 0)
    }
}

/// Nanoseconds an operation, for one thread that pushes and pops in turn.
pub(super) fn loop_cost(core: CoreId) -> Option<Estimate> {
    let (subject, scene) = (Subject::new(Idle), Scene::pairs(vec![core], 1));
    let rig = Rig::new(&subject, &scene, Wait::Spin, 0).ok()?;
    let passes = (0..9).filter_map(|_| throughput::pass(&rig, Duration::from_millis(5)).ok());
    Estimate::of(passes.map(|pass| 1e9 / (2.0 * pass.repeat.items_per_second)))
}
