//! The box to look at. On the globe the shortest one may lie across the antimeridian, and then reaches beyond 180°.

use crate::db::Snapshot;
use crate::model::{Bounds, Kind, Rect};
use crate::runtime::{Control, Result};
use crate::segment::{PageBudget, Stored, Stretch};

const TURN: f64 = 360.0;

/// The smallest box around all that is added.
pub struct Spread {
    kind: Kind,
    plain: Rect,
    /// For each degree from 180° W, the least and the greatest longitude that is taken in it.
    degrees: [Option<[f64; 2]>; TURN as usize],
}

impl Spread {
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            plain: Rect::EMPTY,
            degrees: [None; TURN as usize],
        }
    }

    /// That of a whole version, whose plain box is known.
    pub fn of_all(snapshot: &Snapshot, bounds: Bounds, control: &Control) -> Result<Option<Rect>> {
        let kind = snapshot.settings().kind;
        if bounds == Bounds::EMPTY || !may_wrap(kind, &bounds.rect()) {
            return Ok((bounds != Bounds::EMPTY).then(|| bounds.rect()));
        }
        let mut spread = Self::new(kind);
        for shard in snapshot.shards() {
            for stored in Stored::all(&shard.segments) {
                control.check()?;
                let stored = stored?;
                for (_, stretch) in stored.stretches(|_| false)? {
                    spread.add_stretch(&stored, &stretch)?;
                }
            }
        }
        Ok(spread.rect())
    }

    /// The box of a stretch that crosses the antimeridian spans the world, so its fixes must tell where it is.
    pub fn add_stretch(&mut self, stored: &Stored<'_>, stretch: &Stretch) -> Result<()> {
        if !may_wrap(self.kind, &stretch.bounds.rect()) {
            self.add(stretch.bounds.rect());
            return Ok(());
        }
        let numbers = stretch.first_unit..stretch.fixes_after();
        let mut before = None;
        for fixes in stored.fixes_in(numbers, PageBudget::new(&[], usize::MAX))? {
            for fix in fixes? {
                let from_x = before.replace(fix.x).unwrap_or(fix.x);
                let [west, east] = [from_x.min(fix.x), from_x.max(fix.x)];
                if self.kind.wraps(from_x, fix.x) {
                    self.add(Rect::new(east, fix.y, 180.0, fix.y));
                    self.add(Rect::new(-180.0, fix.y, west, fix.y));
                } else {
                    self.add(Rect::new(west, fix.y, east, fix.y));
                }
            }
        }
        Ok(())
    }

    pub fn add(&mut self, rect: Rect) {
        let plain = self.plain.including(rect.x_min, rect.y_min);
        self.plain = plain.including(rect.x_max, rect.y_max);
        if self.kind == Kind::Planar {
            return;
        }
        let degree_of = |x: f64| ((x + 180.0) as usize).min(TURN as usize - 1);
        for degree in degree_of(rect.x_min)..=degree_of(rect.x_max) {
            let edge = degree as f64 - 180.0;
            let [west, east] = [rect.x_min.max(edge), rect.x_max.min(edge + 1.0)];
            let taken = self.degrees[degree].get_or_insert([west, east]);
            *taken = [taken[0].min(west), taken[1].max(east)];
        }
    }

    pub fn rect(&self) -> Option<Rect> {
        let mut best = self.plain;
        let taken: Vec<_> = self.degrees.iter().flatten().collect();
        for pair in taken.windows(2) {
            // The box that leaves out the gap between the two. Data all around the globe keeps the usual map.
            let [west, east] = [pair[1][0], pair[0][1] + TURN];
            if east - west < (best.x_max - best.x_min).min(TURN * 0.75) {
                best = Rect::new(west, best.y_min, east, best.y_max);
            }
        }
        (self.plain != Rect::EMPTY).then_some(best)
    }
}

fn may_wrap(kind: Kind, rect: &Rect) -> bool {
    kind.wraps(rect.x_min, rect.x_max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_widest_gap_is_left_out() {
        for (kind, longitudes, expected) in [
            (Kind::Geographic, &[179.5, -179.0][..], [179.5, 181.0]),
            (Kind::Geographic, &[-122.0, 116.0, 139.0], [116.0, 238.0]),
            (Kind::Geographic, &[-100.0, 0.0, 100.0], [-100.0, 100.0]),
            (Kind::Geographic, &[180.0], [180.0, 180.0]),
            (Kind::Planar, &[179.5, -179.0], [-179.0, 179.5]),
        ] {
            let mut spread = Spread::new(kind);
            for &x in longitudes {
                spread.add(Rect::new(x, 1.0, x, 2.0));
            }
            let [west, east] = expected;
            assert_eq!(spread.rect(), Some(Rect::new(west, 1.0, east, 2.0)));
        }
        assert_eq!(Spread::new(Kind::Geographic).rect(), None);
    }
}
