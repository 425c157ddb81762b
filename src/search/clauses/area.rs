//! A region in a database's coordinates, and where a straight move is in it.

use super::clause::Screening;
use crate::geometry::{
    Cover, Figure, Geometry, Metric, Move, Outline, Point, converted, rect_of, rects_meet,
};
use crate::model::{Kind, Rect, Settings};
use crate::query::spec::Shape;
use crate::query::{Region, Side};
use crate::runtime::{Result, greater, invalid, lesser};
use crate::tree::{Simd, Track};

/// A longitude or latitude beyond every position.
const OFF_THE_GLOBE: f64 = 181.0;
/// No planar coordinate is greater.
const PLANAR_LIMIT: f64 = 1e150;

pub(crate) struct Area {
    /// Boxes that do not overlap. They are the area itself, unless there is a figure, which they hold.
    boxes: Vec<Rect>,
    figure: Option<Box<Figure>>,
    /// Whether the area is all but the figure's interior.
    outside: bool,
}

impl Area {
    pub fn everywhere() -> Self {
        Self::of_boxes(vec![Rect::EVERYWHERE])
    }

    /// The region or, if `outside`, all but its interior. `extent` gives a box that holds all data.
    pub fn new(
        region: &Region,
        outside: bool,
        settings: &Settings,
        extent: impl FnOnce() -> Rect,
    ) -> Result<Self> {
        let kind = settings.kind;
        let figure = match region.0 {
            Shape::Box(rect) if rect.x_min > rect.x_max && kind == Kind::Planar => {
                return invalid(
                    "its box has xmin above xmax, and only a geographic box can wrap; \
                     a box is (xmin, ymin, xmax, ymax)",
                );
            }
            Shape::Box(rect) if outside => {
                Figure::Outline(Outline::of_box(drawn_in(rect, extent(), kind), kind).into())
            }
            Shape::Box(rect) => return Ok(Self::of_box(rect)),
            Shape::Circle { centre, radius } => {
                Figure::circle(centre, radius, Metric::of(settings))?
            }
            Shape::HalfPlane(coefficients) => Figure::HalfPlane(coefficients),
            Shape::Geometry(ref geometry) => {
                let geometry = converted(geometry, settings)?;
                match as_box(&geometry, kind) {
                    Some(rect) if !outside => return Ok(Self::of_box(rect)),
                    _ => Figure::Outline(Outline::of_geometry(&geometry, kind).into()),
                }
            }
        };
        let boxes = if outside {
            vec![Rect::EVERYWHERE]
        } else {
            figure.hulls()
        };
        Ok(Self {
            boxes,
            figure: Some(figure.into()),
            outside,
        })
    }

    /// The boxes must not overlap.
    pub fn of_boxes(boxes: Vec<Rect>) -> Self {
        Self {
            boxes,
            figure: None,
            outside: false,
        }
    }

    fn of_box(rect: Rect) -> Self {
        if rect.x_min <= rect.x_max {
            return Self::of_boxes(vec![rect]);
        }
        let western = Rect {
            x_min: f64::NEG_INFINITY,
            ..rect
        };
        let eastern = Rect {
            x_max: f64::INFINITY,
            ..rect
        };
        Self::of_boxes(vec![western, eastern])
    }

    pub fn boxes(&self) -> &[Rect] {
        &self.boxes
    }

    pub fn is_everywhere(&self) -> bool {
        self.is_boxes() && self.boxes == [Rect::EVERYWHERE]
    }

    pub fn is_boxes(&self) -> bool {
        self.figure.is_none()
    }

    #[inline]
    pub fn cover(&self, rect: &Rect) -> Cover {
        let Some(figure) = &self.figure else {
            let is_apart = !self.boxes.iter().any(|own| rects_meet(own, rect));
            return Cover::of(is_apart, self.boxes.iter().any(|own| holds(own, rect)));
        };
        let cover = figure.cover(rect);
        if self.outside {
            Cover::of(cover == Cover::Whole, cover == Cover::Nothing)
        } else {
            cover
        }
    }

    /// Decides, in vector code, the units that plainly lie wholly inside or wholly outside.
    #[inline(always)]
    pub fn screen(&self, track: &Track, simd: Simd) -> Screening {
        let by_boxes = self.screen_by_boxes(track, simd);
        let Some(figure) = &self.figure else {
            return by_boxes;
        };
        // The figure is asked only from the first unit to the last that come near it.
        let near = !by_boxes.outside & !(u64::MAX << (track.fixes - 1));
        if near == 0 {
            return Screening::of_all(Cover::Nothing);
        }
        let first = near.trailing_zeros() as usize;
        let fixes = first..near.ilog2() as usize + 2;
        let [clear, interior] = figure.screen(&track.xs[fixes.clone()], &track.ys[fixes]);
        let (inside, outside) = if self.outside {
            (clear, interior)
        } else {
            (interior, clear)
        };
        Screening {
            inside: inside << first,
            outside: outside << first | by_boxes.outside,
        }
    }

    #[inline(always)]
    fn screen_by_boxes(&self, track: &Track, simd: Simd) -> Screening {
        let fixes = track.fixes;
        let both_ends = |fixes: u64| fixes & fixes >> 1;
        let mut screening = Screening {
            inside: 0,
            outside: u64::MAX,
        };
        for rect in &self.boxes {
            let [west, east] = simd.beyond(&track.xs, fixes, rect.x_min, rect.x_max);
            let [south, north] = simd.beyond(&track.ys, fixes, rect.y_min, rect.y_max);
            screening.inside |= both_ends(!(west | east | south | north));
            screening.outside &=
                both_ends(west) | both_ends(east) | both_ends(south) | both_ends(north);
        }
        screening
    }

    /// Reports, in order, the shares of a move at which it enters and leaves the area.
    #[inline(always)]
    pub fn clip(&self, way @ [from, to]: Move, mut visit: impl FnMut(f64, f64)) {
        if let Some(figure) = &self.figure {
            return figure.clip(way, self.outside, &mut visit);
        }
        let count = self.boxes.len();
        for index in 0..count {
            // The boxes lie from west to east, and are met in the order of the move.
            let rect = &self.boxes[if from[0] <= to[0] {
                index
            } else {
                count - 1 - index
            }];
            if let Some((enter, leave)) = clip_to_box(rect, from, to) {
                visit(enter, leave);
            }
        }
    }

    /// Whether a move that reaches the area, which is a line, at this share comes from that side of it.
    pub fn is_reached_from(&self, side: Side, way: Move, share: f64) -> bool {
        let Some(Figure::Outline(line)) = self.figure.as_deref() else {
            return false;
        };
        let sides = line.sides_reached_from(way, share);
        match side {
            Side::Left => sides.left,
            Side::Right => sides.right,
        }
    }

    pub fn contains(&self, point: Point) -> bool {
        let mut contains = false;
        self.clip([point; 2], |_, _| contains = true);
        contains
    }
}

#[inline]
fn holds(outer: &Rect, inner: &Rect) -> bool {
    (outer.x_min <= inner.x_min)
        & (inner.x_max <= outer.x_max)
        & (outer.y_min <= inner.y_min)
        & (inner.y_max <= outer.y_max)
}

/// The box with the edges that lie far beyond all data drawn in.
fn drawn_in(rect: Rect, extent: Rect, kind: Kind) -> Rect {
    let far = match kind {
        Kind::Geographic => OFF_THE_GLOBE,
        Kind::Planar => {
            let edges = [extent.x_min, extent.y_min, extent.x_max, extent.y_max];
            let furthest = edges.iter().fold(1.0, |far, edge| edge.abs().max(far));
            2.0 * furthest.min(PLANAR_LIMIT)
        }
    };
    let near = |edge: f64| edge.clamp(-far, far);
    Rect::new(
        near(rect.x_min),
        near(rect.y_min),
        near(rect.x_max),
        near(rect.y_max),
    )
}

/// The box that a geometry is, if it is one and keeps off the antimeridian.
fn as_box(geometry: &Geometry, kind: Kind) -> Option<Rect> {
    let ([rings], [], []) = (
        &geometry.polygons[..],
        &geometry.lines[..],
        &geometry.points[..],
    ) else {
        return None;
    };
    let [ring] = &rings[..] else { return None };
    let &[a, b, c, d, _] = &ring[..] else {
        return None;
    };
    let corners = [[a[0], c[1]], [c[0], a[1]]];
    let is_box = corners == [b, d] || corners == [d, b];
    let rect = rect_of([a, c]);
    let is_plain = kind == Kind::Planar
        || -180.0 < rect.x_min && rect.x_max < 180.0 && !kind.wraps(a[0], c[0]);
    (is_box && is_plain).then_some(rect)
}

#[inline(always)]
fn clip_to_box(rect: &Rect, from: Point, to: Point) -> Option<(f64, f64)> {
    let mut enter = 0f64;
    let mut leave = 1f64;
    for (axis, (low, high)) in [(rect.x_min, rect.x_max), (rect.y_min, rect.y_max)]
        .into_iter()
        .enumerate()
    {
        let start = from[axis];
        let end = to[axis];
        // Rounding must not let a unit reach a box that it stops short of: the tree may already have pruned it.
        if greater(start, end) < low || lesser(start, end) > high {
            return None;
        }
        if start != end {
            let at_low = (low - start) / (end - start);
            let at_high = (high - start) / (end - start);
            enter = greater(enter, lesser(at_low, at_high));
            leave = lesser(leave, greater(at_low, at_high));
        }
    }
    (enter <= leave).then_some((enter, leave))
}
