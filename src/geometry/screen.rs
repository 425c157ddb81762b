//! Tells the units of a run that touch no border of a shape from those that must be clipped.

use std::ops::Range;

use super::edge::{rough_side, rounding_in};
use super::grid::{Grid, block_of};
use super::lattice::Place;
use super::outline::Outline;
use super::plane::Cover;
use crate::model::Rect;
use crate::runtime::mask_of;

/// Units are tested against edges together while they keep within so many columns and rows of the first one's start.
/// A unit that goes further by itself is as quickly clipped.
const CELLS_OF_A_GROUP: u32 = 2;
/// The most fixes in a run, which has a bit for each.
const MOST_FIXES: usize = u64::BITS as usize;

impl Outline {
    /// The units of a run that are surely clear of the shape, and those that are surely in its interior. It is a vector
    /// kernel.
    #[inline(always)]
    pub fn screen(&self, xs: &[f64], ys: &[f64]) -> [u64; 2] {
        let count = xs.len().min(ys.len()).min(MOST_FIXES);
        let (xs, ys) = (&xs[..count], &ys[..count]);
        let grid = self.grid_for(xs, ys);
        let mut columns = [0; MOST_FIXES];
        let mut rows = [0; MOST_FIXES];
        for fix in 0..count {
            [columns[fix], rows[fix]] = grid.lattice.place([xs[fix], ys[fix]]);
        }
        let place = |fix: usize| [columns[fix], rows[fix]];
        let mut near_inside = 0u64;
        let mut near_outside = 0u64;
        for fix in (0..count).rev() {
            let tag = grid.tag(place(fix));
            near_inside = 2 * near_inside + u64::from(tag.is_near_inside());
            near_outside = 2 * near_outside + u64::from(tag.is_near_outside());
        }
        let all_units = !(u64::MAX << (count - 1));
        let at_neither_end = |fixes: u64| all_units & !(fixes | fixes >> 1);
        let mut clear = at_neither_end(near_inside);
        let mut interior = at_neither_end(near_outside);

        // Most units touch no cells but those of their ends. The others must be looked at whole.
        let steps = |unit: usize| {
            columns[unit].abs_diff(columns[unit + 1]) + rows[unit].abs_diff(rows[unit + 1])
        };
        let mut long = mask_of(count - 1, |unit| steps(unit) > 1) & (clear | interior);
        while long != 0 {
            let unit = long.trailing_zeros() as usize;
            let block = block_of([place(unit), place(unit + 1)]);
            let cut = u64::from(grid.raster.cover(block) == Cover::Cut) << unit;
            clear &= !cut;
            interior &= !cut;
            long &= long - 1;
        }

        let entering = !near_inside & !near_outside >> 1;
        let leaving = !near_outside & !near_inside >> 1;
        let mut open = all_units & !(clear | interior | entering | leaving);
        while open != 0 {
            let first = open.trailing_zeros() as usize;
            let mut end = first;
            while open >> end & 1 == 1 && are_close(place(first), place(end + 1)) {
                end += 1;
                // In a crowded cell, the box of many units would hold far more edges than they pass.
                if grid.is_crowded(place(end)) {
                    break;
                }
            }
            open &= u64::MAX << end.max(first + 1);
            let mut untouched = self.untouched(grid, xs, ys, first..end);
            // Units in a row that touch no border are on one side of it, which a neighbour or a fix may have shown.
            while untouched != 0 {
                let start = untouched.trailing_zeros() as usize;
                let units = untouched & !(untouched + (1 << start));
                let fixes = units | units << 1;
                let is_inside = if fixes & (interior | interior << 1 | !near_outside) != 0 {
                    true
                } else if fixes & (clear | clear << 1 | !near_inside) != 0 {
                    false
                } else {
                    self.winding_near([xs[start], ys[start]]) != 0
                };
                *(if is_inside { &mut interior } else { &mut clear }) |= units;
                untouched &= !units;
            }
        }
        [clear, interior]
    }

    #[inline(always)]
    fn grid_for(&self, xs: &[f64], ys: &[f64]) -> &Grid {
        if self.grid.finer.is_empty() {
            return &self.grid;
        }
        self.grid.finest_around(&hull_of(xs, ys))
    }

    /// Those of the units that touch no border.
    #[inline(always)]
    fn untouched(&self, grid: &Grid, xs: &[f64], ys: &[f64], units: Range<usize>) -> u64 {
        if units.is_empty() {
            return 0;
        }
        let fixes = units.start..units.end + 1;
        let (xs, ys) = (&xs[fixes.clone()], &ys[fixes]);
        let rect = hull_of(xs, ys);
        let rounding = self.rounding + rounding_in(&rect);
        let point = |fix: usize| [xs[fix], ys[fix]];
        let mut untouched = !(u64::MAX << units.len());
        grid.any_border_in(&rect, &mut |number| {
            let edge = &self.edges[number as usize];
            if !edge.may_touch(&rect, rounding) {
                return false;
            }
            let side_of = rough_side(edge.ends, rounding);
            let mut before = side_of(point(0));
            for unit in 0..xs.len() - 1 {
                let way = [point(unit), point(unit + 1)];
                let after = side_of(way[1]);
                if before * after <= 0 {
                    untouched &= !(u64::from(edge.may_meet(way, rounding)) << unit);
                }
                before = after;
            }
            untouched == 0
        });
        untouched << units.start
    }
}

#[inline(always)]
fn are_close(a: Place, b: Place) -> bool {
    a[0].abs_diff(b[0]).max(a[1].abs_diff(b[1])) <= CELLS_OF_A_GROUP
}

#[inline(always)]
fn hull_of(xs: &[f64], ys: &[f64]) -> Rect {
    let fixes = xs.iter().zip(ys);
    fixes.fold(Rect::EMPTY, |rect, (&x, &y)| rect.including(x, y))
}
