//! The occurrences of a sequence in one trajectory, one after another.

use super::gate::Gate;
use super::order::bound_forward;
use super::stays::{Stay, Stays};

/// Reports each occurrence as one stay a step, cut to the time of the occurrence. `gates[k]` stands before step k.
///
/// An occurrence ends with the first stay of the last step that completes a sequence. Going back from there, it takes
/// the latest stays that fit. The next one uses only times after that end, but may begin with the stay that ended it.
pub(crate) fn each_occurrence(steps: &[Stays], gates: &[Gate], mut visit: impl FnMut(&[Stay])) {
    let last = steps.len() - 1;
    let mut floor = f64::NEG_INFINITY;
    let mut shared: Option<&Stay> = None;
    // Looking only a few ends ahead, and further on failure, keeps a long trace from taking quadratic time.
    let mut ends_ahead = 1;
    let mut near: Vec<Stays> = steps.iter().map(|_| Stays::default()).collect();
    loop {
        let ends = steps[last].ending_after(floor);
        let Some(horizon) = ends
            .iter()
            .take(ends_ahead)
            .next_back()
            .map(|stay| stay.end)
        else {
            return;
        };
        for (near, all) in near.iter_mut().zip(steps) {
            let unused = all
                .ending_after(floor)
                .iter()
                .take_while(|stay| stay.start <= horizon);
            near.stays.clear();
            near.stays.extend(unused.map(|stay| Stay {
                prev: floor,
                ..stay.clone()
            }));
        }
        if let Some(shared) = shared {
            near[0].stays.insert(0, shared.clone());
        }
        bound_forward(&mut near, gates);
        let Some(end) = near[last].stays.iter().find(|stay| stay.is_reached()) else {
            if ends_ahead >= ends.len() {
                return;
            }
            ends_ahead *= 2;
            continue;
        };
        let mut stays = latest_before(end, &near[..last], gates);
        shared = stay_to_share(&steps[0], &stays[0], end).filter(|_| last > 0);
        for stay in &mut stays {
            // Only a shared stay lies wholly before the floor.
            if stay.end > floor {
                stay.start = stay.start.max(floor);
            }
            stay.end = stay.end.min(end.end);
        }
        visit(&stays);
        floor = end.end;
        ends_ahead = 1;
    }
}

/// The stay of the first step that is the one which has ended an occurrence, if it has no time after that.
///
/// The two steps may differ, as in `walk in R then bus then walk`, so it is enough that one stay holds the other. The
/// stay that `began` the occurrence does not begin another.
fn stay_to_share<'a>(first_step: &'a Stays, began: &Stay, ended: &Stay) -> Option<&'a Stay> {
    let spent = first_step.stays.len() - first_step.ending_after(ended.end).len();
    let latest = first_step.stays[..spent].last()?;
    let is_nested = latest.start >= ended.start || latest.end == ended.end;
    (is_nested && latest.start > began.start).then_some(latest)
}

fn latest_before(end: &Stay, earlier: &[Stays], gates: &[Gate]) -> Vec<Stay> {
    let mut chosen = vec![end.clone()];
    let mut later = end;
    let mut latest = end.end;
    for (step, own) in earlier.iter().enumerate().rev() {
        let fits = |stay: &&Stay| {
            stay.is_reached() && stay.earliest() < latest && gates[step + 1].allows(stay, later)
        };
        later = own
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
