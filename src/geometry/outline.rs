//! Polygons, lines and points as one set of edges. A point is inside if it is on an edge or the rings wind around it.

use smallvec::SmallVec;

use super::edge::{Edge, Intersection, rounding, rounding_in, share_slack};
use super::grid::Grid;
use super::plane::{Cover, Move, Point, hair_east_of, point_at};
use crate::model::Rect;

/// Few moves come near more edges.
const USUAL_EDGES: usize = 16;

pub(crate) struct Outline {
    pub hull: Rect,
    pub(super) edges: Vec<Edge>,
    pub(super) grid: Grid,
    /// How far a coordinate of any edge may be off.
    pub(super) rounding: f64,
}

/// An edge, and the shares between which a move is on it.
type Touch<'a> = (&'a Edge, (f64, f64));

/// A change on the way along a move.
#[derive(Clone, Copy)]
struct Event {
    share: f64,
    winding: i32,
    /// 1 where a contact with an edge begins, and -1 where it ends.
    contacts: i32,
}

impl Outline {
    pub(super) fn new(edges: Vec<Edge>) -> Self {
        let vertices = edges.iter().flat_map(|edge| edge.ends);
        let hull = vertices.fold(Rect::EMPTY, |hull, [x, y]| hull.including(x, y));
        let frame = if edges.is_empty() {
            Rect::new(0.0, 0.0, 0.0, 0.0)
        } else {
            hull
        };
        let rounding = rounding_in(&frame);
        Self {
            hull,
            grid: Grid::new(&edges, &frame, rounding),
            edges,
            rounding,
        }
    }

    /// Whether the box is clear of the shape, or in its interior.
    #[inline]
    pub fn cover(&self, rect: &Rect) -> Cover {
        let grid = self.grid.finest_around(rect);
        let Grid {
            lattice, raster, ..
        } = grid;
        let block @ [[west, south], [east, north]] = lattice.corners(rect);
        let cover = raster.cover(block);
        if cover != Cover::Cut {
            return cover;
        }
        // Only an edge in the outermost of its cells can miss the box.
        let has_core = west + 1 < east && south + 1 < north;
        if has_core && raster.cover([[west + 1, south + 1], [east - 1, north - 1]]) == Cover::Cut {
            return Cover::Cut;
        }
        self.cover_by_edges(grid, rect)
    }

    #[inline(never)]
    fn cover_by_edges(&self, grid: &Grid, rect: &Rect) -> Cover {
        let rounding = self.rounding + rounding_in(rect);
        let mut touches = |number: u32| self.edges[number as usize].may_touch(rect, rounding);
        if grid.any_border_in(rect, &mut touches) {
            return Cover::Cut;
        }
        Cover::of(self.winding_near([rect.x_min, rect.y_min]) == 0, true)
    }

    /// The winding number at a point, or a hair beside it if it is on an edge.
    pub(super) fn winding_near(&self, point: Point) -> i32 {
        self.grid.winding_before(&self.edges, hair_east_of(point))
    }

    /// Every edge that the move may touch, once each and in their order.
    #[inline]
    pub(super) fn edges_along(&self, way: Move) -> impl Iterator<Item = &Edge> {
        let rounding = self.rounding + rounding(way);
        let mut numbers = SmallVec::<[u32; USUAL_EDGES]>::new();
        self.grid.each_along(way, rounding, &mut |number| {
            let edge = &self.edges[number as usize];
            if numbers.last() != Some(&number) && edge.may_meet(way, rounding) {
                numbers.push(number);
            }
        });
        numbers.sort_unstable();
        numbers.dedup();
        (numbers.into_iter()).map(|number| &self.edges[number as usize])
    }

    /// Whether the edge is a true border near this point on it, and not one that lies between or within other parts.
    fn is_border(&self, edge: &Edge, point: Point) -> bool {
        /// The points that are tested lie so many roundings beside the edge, and this share of the way to its ends.
        const ROUNDINGS_BESIDE: f64 = 16.0;
        const SHARE_ALONG: f64 = 1e-4;
        if self.grid.is_deep_inside(point) {
            return false;
        }
        let [from, to] = edge.ends;
        let length = (to[0] - from[0]).abs() + (to[1] - from[1]).abs();
        let step = ROUNDINGS_BESIDE * rounding(edge.ends) / length.max(f64::MIN_POSITIVE);
        // Only a corner needs a look further along. Anywhere else, that look could pass a true border.
        let share = if self.has_other_edge_at(point, edge) {
            SHARE_ALONG
        } else {
            0.0
        };
        edge.ends.iter().any(|&end| {
            let [x, y] = point_at([point, end], share);
            let beside = |step: f64| [x - step * (to[1] - from[1]), y + step * (to[0] - from[0])];
            self.winding_near(beside(step)) == 0 || self.winding_near(beside(-step)) == 0
        })
    }

    fn has_other_edge_at(&self, [x, y]: Point, edge: &Edge) -> bool {
        const ROUNDINGS_AROUND: f64 = 1024.0;
        let reach = ROUNDINGS_AROUND * self.rounding;
        let around = Rect::new(x - reach, y - reach, x + reach, y + reach);
        self.grid.any_border_in(&around, &mut |number| {
            let other = &self.edges[number as usize];
            !std::ptr::eq(other, edge) && other.may_touch(&around, self.rounding)
        })
    }

    /// The parts of a move's contacts that are on a true border. That can change wherever another contact ends.
    fn on_border<'a>(&self, way: Move, contacts: &[Touch<'a>]) -> Vec<Touch<'a>> {
        let mut marks = Vec::new();
        for &(_, (first, last)) in contacts {
            marks.extend([first, last]);
        }
        marks.sort_unstable_by(f64::total_cmp);
        let mut on_border = Vec::new();
        for &(edge, (first, last)) in contacts {
            let start = marks.partition_point(|&mark| mark < first);
            let end = marks.partition_point(|&mark| mark <= last);
            let between_marks = marks[start..end].windows(2).map(|ends| (ends[0], ends[1]));
            for part in between_marks.chain([(first, first), (last, last)]) {
                if self.is_border(edge, point_at(way, part.0.midpoint(part.1))) {
                    on_border.push((edge, part));
                }
            }
        }
        on_border
    }

    /// Whether a point is in the shape or, if `outside`, not in its interior.
    fn holds(&self, point: Point, outside: bool) -> bool {
        let is_on = |edge: &Edge| edge.holds(point) && (!outside || self.is_border(edge, point));
        (self.winding_near(point) == 0) == outside || self.edges_along([point; 2]).any(is_on)
    }

    /// Where a move passes through edges, and where its contacts with them begin and end, in order.
    fn events(&self, way: Move, outside: bool) -> SmallVec<[Event; USUAL_EDGES]> {
        let mut events = SmallVec::<[Event; USUAL_EDGES]>::new();
        let mut touched = Vec::new();
        for edge in self.edges_along(way) {
            let Intersection {
                mut contact,
                crossing,
            } = edge.intersection(way);
            if let Some((share, winding)) = crossing {
                events.push(Event {
                    share,
                    winding,
                    contacts: 0,
                });
                // Where the edges of two parts cross, a move can touch the border and yet stay inside.
                if outside {
                    contact.get_or_insert((share, share));
                }
            }
            if let Some(shares) = contact {
                touched.push((edge, shares));
            }
        }
        if outside {
            touched = self.on_border(way, &touched);
        }
        for (_, (first, last)) in touched {
            for (share, contacts) in [(first, 1), (last, -1)] {
                events.push(Event {
                    share,
                    winding: 0,
                    contacts,
                });
            }
        }
        events.sort_unstable_by(|a, b| a.share.total_cmp(&b.share));
        events
    }

    /// Reports, in order, the shares between which a move is in the shape or, if `outside`, not in its interior.
    pub fn clip(&self, way: Move, outside: bool, visit: &mut dyn FnMut(f64, f64)) {
        if way[0] == way[1] {
            if self.holds(way[0], outside) {
                visit(0.0, 1.0);
            }
            return;
        }
        let is_wanted = |winding: i32| (winding == 0) == outside;
        let mut winding = self.grid.winding_before(&self.edges, way);
        let mut contacts = 0;
        let mut open = is_wanted(winding).then_some(0.0);
        // Events that only rounding sets apart are one, so that no sliver opens between parts that adjoin.
        let slack = share_slack(way);
        for together in self
            .events(way, outside)
            .chunk_by(|a, b| b.share - a.share <= slack)
        {
            winding += together.iter().map(|event| event.winding).sum::<i32>();
            contacts += together.iter().map(|event| event.contacts).sum::<i32>();
            let goes_on = is_wanted(winding) || contacts > 0;
            if goes_on || !outside || together.iter().any(|event| event.contacts != 0) {
                open.get_or_insert(together[0].share);
            }
            if !goes_on && let Some(enter) = open.take() {
                visit(enter, together[together.len() - 1].share);
            }
        }
        if let Some(enter) = open {
            visit(enter, 1.0);
        }
    }
}
