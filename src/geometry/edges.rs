//! A shape's edges, indexed by box for what a move touches, and by height for what winds around a point.

use super::edge::{Edge, rounding};
use super::plane::{Move, rect_of, rects_meet};
use super::raster::Axis;
use crate::model::Rect;
use crate::runtime::mask_of;

const FANOUT: usize = 8;
/// There is a band for every two edges, or this many if that is more, unless the lists would be too long.
const USUAL_BANDS: usize = 64;
const FEWEST_BANDS: usize = 4;
/// The lists of the bands may have so many entries for each edge, and so many more.
const LISTINGS_AN_EDGE: usize = 8;
const FREE_LISTINGS: usize = 4096;
/// How many roundings the quick test of a box against a move allows for. Too many only cost an exact test.
const ROUNDING_MARGIN: f64 = 64.0;

pub(super) struct Edges {
    all: Vec<Edge>,
    /// The boxes of the edges, then those of groups of them, and so on. Neighbours in a ring are near each other, so
    /// the groups need no sorting.
    levels: Vec<Vec<Rect>>,
    /// How far a coordinate of any of them may be off.
    rounding: f64,
    bands: Bands,
}

/// Level bands, and the numbers of the edges that reach into each.
struct Bands {
    axis: Axis,
    starts: Vec<u32>,
    edges: Vec<u32>,
}

impl Bands {
    fn new(all: &[Edge], hull: &Rect, rounding: f64) -> Self {
        let axis_of = |count: usize| Axis::new(hull.y_min, hull.y_max, count, rounding);
        let bands_of = |axis: Axis, edge: &Edge| {
            let [low, high] = edge.ends.map(|[_, y]| axis.cell(y) as usize);
            low..high + 1
        };
        let listings =
            |axis: Axis| -> usize { all.iter().map(|edge| bands_of(axis, edge).len()).sum() };
        // Tall edges are listed in many bands, so a shape that has many of them gets few bands.
        let most_listings = LISTINGS_AN_EDGE * all.len() + FREE_LISTINGS;
        let mut count = (all.len() / 2).max(USUAL_BANDS);
        while count / 2 >= FEWEST_BANDS && listings(axis_of(count)) > most_listings {
            count /= 2;
        }
        let axis = axis_of(count);
        // Each band's start is first its end, and moves down as the band is filled.
        let mut starts = vec![0u32; count + 1];
        for band in all.iter().flat_map(|edge| bands_of(axis, edge)) {
            starts[band] += 1;
        }
        for band in 1..=count {
            starts[band] += starts[band - 1];
        }
        let mut edges = vec![0; starts[count] as usize];
        for (number, edge) in (0..).zip(all) {
            for band in bands_of(axis, edge) {
                starts[band] -= 1;
                edges[starts[band] as usize] = number;
            }
        }
        Self {
            axis,
            starts,
            edges,
        }
    }

    fn edges_at(&self, y: f64) -> &[u32] {
        let band = self.axis.cell(y) as usize;
        &self.edges[self.starts[band] as usize..self.starts[band + 1] as usize]
    }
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
        let boxes: Vec<_> = all.iter().map(|edge| rect_of(edge.ends)).collect();
        let mut levels = vec![boxes];
        while let Some(top) = levels.last().filter(|top| top.len() > FANOUT) {
            levels.push(top.chunks(FANOUT).map(union).collect());
        }
        let rounding = rounding([[hull.x_min, hull.y_min], [hull.x_max, hull.y_max]]);
        Self {
            bands: Bands::new(&all, hull, rounding),
            all,
            levels,
            rounding,
        }
    }

    /// Whether `test` holds for an edge whose box meets this one. It stops at the first.
    #[inline]
    pub fn any_near<'a>(&'a self, rect: &Rect, mut test: impl FnMut(&'a Edge) -> bool) -> bool {
        let is_near = |own: &Rect| rects_meet(own, rect);
        self.any_in_group(self.levels.len() - 1, 0, &is_near, &mut test)
    }

    /// Reports every edge that the move may touch. A long move passes by most of those that its box holds.
    #[inline]
    pub fn each_along<'a>(&'a self, way @ [from, to]: Move, mut visit: impl FnMut(&'a Edge)) {
        let rect = rect_of(way);
        let dx = to[0] - from[0];
        let dy = to[1] - from[1];
        let doubt = ROUNDING_MARGIN * (self.rounding + rounding(way)) * (dx.abs() + dy.abs());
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
        let rects = &self.levels[level];
        let first = group * FANOUT;
        let rects = &rects[first..rects.len().min(first + FANOUT)];
        let mut near = mask_of(rects.len(), |index| is_near(&rects[index]));
        while near != 0 {
            let number = first + near.trailing_zeros() as usize;
            let is_found = if level == 0 {
                test(&self.all[number])
            } else {
                self.any_in_group(level - 1, number, is_near, test)
            };
            if is_found {
                return true;
            }
            near &= near - 1;
        }
        false
    }

    /// The winding number a hair before the start of a move, and a finer hair to its left.
    pub fn winding_before(&self, way: Move) -> i32 {
        let mut winding = 0;
        for &number in self.bands.edges_at(way[0][1]) {
            winding += self.all[number as usize].winding_before(way);
        }
        winding
    }
}
