//! The occurrences of a sequence in one trajectory, one after another.

use super::Spans;
use super::order::{Gate, Stay, bound_forward};

/// Reports each occurrence as one stay a step, cut to the time of the occurrence. `gates[k]` stands before step k.
///
/// An occurrence ends with the first stay of the last step that completes a sequence. Going back from there, it takes
/// the latest stays that fit. The next one uses only times after that end.
pub(crate) fn each_occurrence(steps: &[Spans], gates: &[Gate], mut visit: impl FnMut(&[Stay])) {
    let last = steps.len() - 1;
    let (mut floor, mut reach) = (f64::NEG_INFINITY, 1);
    let mut near: Vec<Spans> = steps.iter().map(|_| Spans::default()).collect();
    loop {
        // Looking only a few ends ahead, and further on failure, keeps a long trace from taking quadratic time.
        let unused = |step: usize| {
            &steps[step].stays[steps[step].stays.partition_point(|stay| stay.end <= floor)..]
        };
        let Some(horizon) = unused(last)
            .iter()
            .take(reach)
            .next_back()
            .map(|stay| stay.end)
        else {
            return;
        };
        for (step, near) in near.iter_mut().enumerate() {
            let stays = unused(step).iter().take_while(|stay| stay.start <= horizon);
            near.stays.clear();
            near.stays.extend(stays.map(|stay| Stay {
                prev: floor,
                ..stay.clone()
            }));
        }
        bound_forward(&mut near, gates);
        match near[last].stays.iter().find(|stay| stay.end > stay.prev) {
            Some(end) => {
                let mut stays = latest_before(end, &near[..last], gates);
                stays.iter_mut().for_each(|stay| {
                    (stay.start, stay.end) = (stay.start.max(floor), stay.end.min(end.end))
                });
                visit(&stays);
                (floor, reach) = (end.end, 1);
            }
            None if reach >= unused(last).len() => return,
            None => reach *= 2,
        }
    }
}

fn latest_before(end: &Stay, earlier: &[Spans], gates: &[Gate]) -> Vec<Stay> {
    let (mut chosen, mut later, mut latest) = (vec![end.clone()], end, end.end);
    for (step, spans) in earlier.iter().enumerate().rev() {
        let fits = |stay: &&Stay| {
            stay.end > stay.prev
                && stay.start.max(stay.prev) < latest
                && gates[step + 1].allows(stay, later)
        };
        later = spans
            .stays
            .iter()
            .rfind(fits)
            .expect("a living stay has a partner in the step before");
        latest = latest.min(later.end);
        chosen.push(later.clone());
    }
    chosen.reverse();
    chosen
}
