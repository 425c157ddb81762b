//! The stop rule: an anchor slides along a chain of joined fixes, and moves on when a fix is a radius away.

use super::chain::StoredStretch;
use crate::geometry::{Disc, Point};
use crate::model::Bounds;
use crate::runtime::Result;
use crate::search::clauses::StopRule;
use crate::search::context::{Context, Reads};
use crate::tree::Track;

/// A unit that is longer than this many radii is travel, and no part of a stop.
const RADII_OF_TRAVEL: f64 = 2.0;

/// A fix of a chain, and the run that holds it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Anchor {
    pub fix: u32,
    pub time: i64,
    /// The stretch in the chain, and the run in that.
    pub stretch: usize,
    pub run: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct FoundStop {
    pub anchor: Anchor,
    pub anchor_point: Point,
    pub last_fix: u32,
    /// The last fix that is within the radius: `last_fix`, or the one before it.
    pub last_inner_fix: u32,
    pub end: i64,
}

/// Reports, in order, the stops of a chain that begin before the fix numbered `before`.
///
/// A stretch or a run whose box lies within the radius is passed over without being decoded.
pub(crate) fn each_stop(
    context: Context<'_>,
    rule: StopRule,
    chain: &[StoredStretch<'_>],
    before: u32,
    reads: &mut Reads,
    visit: impl FnMut(FoundStop),
) -> Result<()> {
    let mut slide = Slide {
        rule,
        disc: Disc::new(rule.metric, rule.radius),
        anchor: None,
        visit,
    };
    let mut track = Track::default();
    for (stretch_index, (segment, stretch)) in chain.iter().enumerate() {
        if stretch.lone != 0 || slide.holds(&stretch.bounds) {
            continue;
        }
        let mut run_index = 0;
        for neighbours in segment.runs(stretch)?.chunk_by(|a, b| a.leaf() == b.leaf()) {
            context.before_read()?;
            let leaf = segment.leaf(neighbours[0].leaf())?;
            reads.add_node(leaf.node.bytes);
            for place in neighbours {
                if !slide.holds(&leaf.bounds(place.entry())?) {
                    let first = Anchor {
                        fix: leaf.key(place.entry())?.first_unit,
                        time: 0,
                        stretch: stretch_index,
                        run: run_index,
                    };
                    context.options.simd.run(
                        #[inline(always)]
                        || leaf.decode(place.entry(), &mut track),
                    )?;
                    if slide.follow(&track, first).fix >= before {
                        return Ok(());
                    }
                }
                run_index += 1;
            }
        }
    }
    if let Some((anchor, (_, last))) = slide.anchor.zip(chain.last()) {
        let last_fix = last.fixes_after().wrapping_sub(1);
        slide.end_stay(anchor, last_fix, last_fix, last.bounds.t_max);
    }
    Ok(())
}

struct Slide<V> {
    rule: StopRule,
    /// Around the anchor.
    disc: Disc,
    /// `None` before the chain's first fix has been read.
    anchor: Option<Anchor>,
    visit: V,
}

impl<V: FnMut(FoundStop)> Slide<V> {
    #[inline]
    fn holds(&self, bounds: &Bounds) -> bool {
        self.anchor.is_some() && self.disc.surely_holds(&bounds.rect())
    }

    /// Goes along a run, whose first fix is at the place `first`, and returns the anchor after it.
    #[inline]
    fn follow(&mut self, track: &Track, first: Anchor) -> Anchor {
        let point = |index: usize| [track.xs[index], track.ys[index]];
        let anchor_at = |index: usize| Anchor {
            fix: first.fix.wrapping_add(index as u32),
            time: track.times[index],
            ..first
        };
        let mut anchor = self.anchor.unwrap_or_else(|| {
            self.disc.move_to(point(0));
            anchor_at(0)
        });
        for index in 1..track.fixes.min(track.xs.len()) {
            if self.disc.contains(point(index)) {
                continue;
            }
            let outer = anchor_at(index);
            if self.is_long_enough(anchor, outer.time) {
                let inner = anchor_at(index - 1);
                let length = (self.rule.metric).move_length([point(index - 1), point(index)]);
                let is_travel = length > RADII_OF_TRAVEL * self.rule.radius;
                let last = if is_travel { inner } else { outer };
                self.end_stay(anchor, inner.fix, last.fix, last.time);
            }
            anchor = outer;
            self.disc.move_to(point(index));
        }
        self.anchor = Some(anchor);
        anchor
    }

    #[inline]
    fn is_long_enough(&self, anchor: Anchor, end: i64) -> bool {
        end.saturating_sub(anchor.time) >= self.rule.least
    }

    /// Reports the time since the anchor, if it is a stop.
    fn end_stay(&mut self, anchor: Anchor, last_inner_fix: u32, last_fix: u32, end: i64) {
        if self.is_long_enough(anchor, end) {
            (self.visit)(FoundStop {
                anchor,
                anchor_point: self.disc.centre(),
                last_fix,
                last_inner_fix,
                end,
            });
        }
    }
}
