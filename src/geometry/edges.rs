//! A shape's edges, indexed by box for what a move touches, and by height for what winds around a point.

use super::edge::{Edge, rounding};
use super::raster::Axis;
use super::{Move, rect_of, rects_meet};
use crate::model::Rect;
use crate::runtime::mask_of;

const FANOUT: usize = 8;

pub(super) struct Edges {
    all: Vec<Edge>,
    /// The boxes of the edges, then those of groups of them, and so on. Neighbours in a ring are near each other, so
    /// the groups need no sorting.
    levels: Vec<Vec<Rect>>,
    /// How far a coordinate of any of them may be off.
    rounding: f64,
    /// Level bands, and the numbers of the edges that reach into each.
    bands: Axis,
    band_starts: Vec<u32>,
    in_bands: Vec<u32>,
}

fn union(rects: &[Rect]) -> Rect {
    rects.iter().fold(rects[0], |all, rect| {
        all.including(rect.x_min, rect.y_min)
            .including(rect.x_max, rect.y_max)
    })
}

impl Edges {
    /// `hull` holds them all.
    pub fn new(all: Vec<Edge>, hull: &Rect) -> Self {
        let mut levels = vec![
            all.iter()
                .map(|edge| rect_of(edge.ends))
                .collect::<Vec<_>>(),
        ];
        while let Some(top) = levels.last().filter(|top| top.len() > FANOUT) {
            levels.push(top.chunks(FANOUT).map(union).collect());
        }
        let rounding = rounding([[hull.x_min, hull.y_min], [hull.x_max, hull.y_max]]);
        let axis = |count: usize| Axis::new(hull.y_min, hull.y_max, count, rounding);
        let bands_of =
            |axis: &Axis, edge: &Edge| axis.cell(edge.ends[0][1])..axis.cell(edge.ends[1][1]) + 1;
        // Tall edges are listed in many bands, so a shape that has many of them gets few bands.
        let mut count = (all.len() / 2).max(64);
        let listed = |axis: Axis| {
            all.iter()
                .map(|edge| bands_of(&axis, edge).len())
                .sum::<usize>()
        };
        while count >= 8 && listed(axis(count)) > 8 * all.len() + (1 << 12) {
            count /= 2;
        }
        let (bands, mut band_starts) = (axis(count), vec![0u32; count + 1]);
        all.iter().for_each(|edge| {
            bands_of(&bands, edge).for_each(|band| band_starts[band as usize] += 1)
        });
        (1..=count).for_each(|band| band_starts[band] += band_starts[band - 1]);
        let mut in_bands = vec![0; band_starts[count] as usize];
        for (edge, number) in all.iter().zip(0..) {
            for band in bands_of(&bands, edge) {
                band_starts[band as usize] -= 1;
                in_bands[band_starts[band as usize] as usize] = number;
            }
        }
        Self {
            all,
            levels,
            rounding,
            bands,
            band_starts,
            in_bands,
        }
    }

    /// Whether `test` holds for an edge whose box meets this one. It stops at the first.
    #[inline]
    pub fn any_near<'a>(&'a self, rect: &Rect, mut test: impl FnMut(&'a Edge) -> bool) -> bool {
        self.any_in_group(
            self.levels.len() - 1,
            0,
            &|own| rects_meet(own, rect),
            &mut test,
        )
    }

    /// Reports every edge that the move may touch. A long move passes by most of those that its box holds.
    #[inline]
    pub fn each_along<'a>(&'a self, way @ [from, to]: Move, mut visit: impl FnMut(&'a Edge)) {
        let (rect, dx, dy) = (rect_of(way), to[0] - from[0], to[1] - from[1]);
        let doubt = 64.0 * (self.rounding + rounding(way)) * (dx.abs() + dy.abs());
        let is_near = |own: &Rect| {
            // Twice the side of the box's centre, and twice the most by which a corner's differs.
            let side = dx * (own.y_min + own.y_max - 2.0 * from[1])
                - dy * (own.x_min + own.x_max - 2.0 * from[0]);
            let reach = dx.abs() * (own.y_max - own.y_min) + dy.abs() * (own.x_max - own.x_min);
            let is_beside = side.abs() > reach + doubt;
            rects_meet(own, &rect) & !is_beside
        };
        self.any_in_group(self.levels.len() - 1, 0, &is_near, &mut |edge| {
            visit(edge);
            false
        });
    }

    fn any_in_group<'a>(
        &'a self,
        level: usize,
        group: usize,
        is_near: &impl Fn(&Rect) -> bool,
        test: &mut impl FnMut(&'a Edge) -> bool,
    ) -> bool {
        let (rects, first) = (&self.levels[level], group * FANOUT);
        let rects = &rects[first..rects.len().min(first + FANOUT)];
        let mut near = mask_of(rects.len(), |index| is_near(&rects[index]));
        while near != 0 {
            let number = first + near.trailing_zeros() as usize;
            if if level == 0 {
                test(&self.all[number])
            } else {
                self.any_in_group(level - 1, number, is_near, test)
            } {
                return true;
            }
            near &= near - 1;
        }
        false
    }

    /// The winding number a hair before the start of a move, and a finer hair to its left.
    pub fn winding_before(&self, way: Move) -> i32 {
        let band = self.bands.cell(way[0][1]) as usize;
        let numbers =
            &self.in_bands[self.band_starts[band] as usize..self.band_starts[band + 1] as usize];
        let mut winding = 0;
        for &number in numbers {
            winding += self.all[number as usize].winding_before(way);
        }
        winding
    }
}
