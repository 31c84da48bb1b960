//! The built-in queues: ours, other people's (`peers`), broken specimens, and plugins.
//!
//! They are ordinary users of the public interface. Each file describes its queue to an
//! [`Adapter`](crate::Adapter), with every call that the queue has, and `stress` uses that. A queue
//! that is also measured with wide items or in batches implements [`Queue`](crate::Queue) as well.

mod bounded;
mod broken;
mod herlihy_wing;
mod lock_free;
#[cfg(feature = "peers")]
mod peers;
pub(crate) mod plugin;
#[cfg(feature = "rivals")]
mod rivals;
mod unbounded;

use crate::Subject;

/// Every built-in queue, in the order that reports show them.
pub(crate) fn built_in() -> Vec<Subject> {
    let mut queues = vec![
        herlihy_wing::subject(),
        bounded::subject(),
        unbounded::subject(),
        lock_free::subject(),
    ];
    queues.extend(peers());
    queues.extend(broken::all());
    queues
}

/// Other people's queues, if this build has them.
pub(crate) fn peers() -> Vec<Subject> {
    let lists: [Vec<Subject>; _] = [
        #[cfg(feature = "peers")]
        peers::all(),
        #[cfg(feature = "rivals")]
        rivals::all(),
    ];
    lists.concat()
}

/// Whether a user's queue may not have this name. Only the sound queues of the first release have
/// such names. Any that is added later gives way, so that adding it breaks nobody's program.
pub(crate) fn is_reserved(name: &str) -> bool {
    const RESERVED: [&str; 11] = [
        "herlihy-wing",
        "bounded",
        "unbounded",
        "crossbeam-array",
        "crossbeam-seg",
        "mutex",
        "crossbeam-channel",
        "concurrent-queue",
        "flume",
        "std-mpsc",
        "rtrb",
    ];
    RESERVED.contains(&name)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use crate::Stress;

    #[test]
    fn every_sound_queue_keeps_what_it_declares() {
        // These peers really do lose a wake-up now and then, so a hunt in them may fail.
        let is_faulty = |name: &str| {
            name.starts_with("broken-") || ["flume", "flume-async", "kanal"].contains(&name)
        };
        let sound = super::built_in()
            .into_iter()
            .filter(|it| !is_faulty(it.name()));
        for queue in sound {
            // This is long enough for stepped races to begin.
            Stress::new(queue)
                .duration(Duration::from_millis(600))
                .assert_holds();
        }
    }
}
