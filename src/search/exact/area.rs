//! A step's region in a database's coordinates, and where a straight unit is in it.

use crate::geometry::{Cover, Figure, Move, Outline, Point, converted, rect_of, rects_meet};
use crate::model::{Kind, Rect, Settings};
use crate::query::Region;
use crate::query::spec::{Geometry, Shape, invalid};
use crate::runtime::Result;
use crate::tree::{Simd, Track};

pub(crate) struct Area {
    /// Boxes that do not overlap. They are the area itself, unless there is a figure, which they hold.
    boxes: Vec<Rect>,
    figure: Option<Box<Figure>>,
    /// Whether the area is all but the figure's interior.
    outside: bool,
}

/// What the ends of a run's units alone say of them, one bit a unit. The bits after those mean nothing.
pub(crate) struct Screening {
    pub inside: u64,
    pub outside: u64,
}

impl Screening {
    /// Reports, in order, each series of units that are inside as its first and their number, and each unit that is
    /// neither inside nor outside with the number 0.
    #[inline(always)]
    pub fn each_open(&self, units: usize, mut visit: impl FnMut(usize, usize)) {
        let mut open = !self.outside & !(u64::MAX << units);
        while open != 0 {
            let first = open.trailing_zeros() as usize;
            let inside = ((open & self.inside) >> first).trailing_ones() as usize;
            visit(first, inside);
            open &= u64::MAX << (first + inside.max(1));
        }
    }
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
                    "its box has xmin above xmax, and only a geographic box can wrap; a box is (xmin, ymin, xmax, ymax)",
                );
            }
            Shape::Box(rect) if outside => {
                Figure::Outline(Outline::of_box(near(rect, extent(), kind), kind).into())
            }
            Shape::Box(rect) => return Ok(Self::of_box(rect)),
            Shape::Circle { centre, radius } => Figure::disc(centre, radius, kind)?,
            Shape::HalfPlane(coefficients) => Figure::HalfPlane(coefficients),
            Shape::Geometry(ref geometry) => {
                let geometry = converted(geometry, settings)?;
                match as_box(&geometry, kind).filter(|_| !outside) {
                    Some(rect) => return Ok(Self::of_box(rect)),
                    None => Figure::Outline(Outline::of_geometry(&geometry, kind).into()),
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
        let boxes = match rect.x_min <= rect.x_max {
            true => vec![rect],
            false => vec![
                Rect {
                    x_min: f64::NEG_INFINITY,
                    ..rect
                },
                Rect {
                    x_max: f64::INFINITY,
                    ..rect
                },
            ],
        };
        Self::of_boxes(boxes)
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

    #[inline(always)]
    pub fn cover(&self, rect: &Rect) -> Cover {
        let holds = |own: &Rect| {
            (own.x_min <= rect.x_min)
                & (rect.x_max <= own.x_max)
                & (own.y_min <= rect.y_min)
                & (rect.y_max <= own.y_max)
        };
        match self.figure.as_ref().map(|figure| figure.cover(rect)) {
            None => Cover::of(
                !self.boxes.iter().any(|own| rects_meet(own, rect)),
                self.boxes.iter().any(holds),
            ),
            Some(cover) if self.outside => {
                Cover::of(cover == Cover::Whole, cover == Cover::Nothing)
            }
            Some(cover) => cover,
        }
    }

    /// Settles, in vector code, the units that plainly lie wholly inside or wholly outside.
    #[inline(always)]
    pub fn screen(
        &self,
        &Track {
            fixes,
            ref xs,
            ref ys,
            ..
        }: &Track,
        simd: Simd,
    ) -> Screening {
        if let Some(figure) = &self.figure {
            let [clear, interior] = figure.screen(&xs[..fixes], &ys[..fixes]);
            let (inside, outside) = if self.outside {
                (clear, interior)
            } else {
                (interior, clear)
            };
            return Screening { inside, outside };
        }
        let both_ends = |fixes: u64| fixes & fixes >> 1;
        let mut screening = Screening {
            inside: 0,
            outside: u64::MAX,
        };
        for rect in &self.boxes {
            let [west, east] = simd.beyond(xs, fixes, rect.x_min, rect.x_max);
            let [south, north] = simd.beyond(ys, fixes, rect.y_min, rect.y_max);
            let beyond = [west, east, south, north];
            screening.inside |= both_ends(!beyond.iter().fold(0, |any, side| any | side));
            screening.outside &= beyond.iter().fold(0, |any, &side| any | both_ends(side));
        }
        screening
    }

    /// Reports, in order, the shares of a move at which it enters and leaves the area.
    #[inline]
    pub fn clip(&self, way @ [from, to]: Move, mut visit: impl FnMut(f64, f64)) {
        if let Some(figure) = &self.figure {
            return figure.clip(way, self.outside, &mut visit);
        }
        let count = self.boxes.len();
        for index in 0..count {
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

    pub fn contains(&self, point: Point) -> bool {
        let mut contains = false;
        self.clip([point; 2], |_, _| contains = true);
        contains
    }
}

/// The box with the edges that lie far beyond all data drawn in.
fn near(rect: Rect, extent: Rect, kind: Kind) -> Rect {
    let far = match kind {
        Kind::Geographic => 181.0,
        Kind::Planar => {
            let edges = [extent.x_min, extent.y_min, extent.x_max, extent.y_max];
            2.0 * edges
                .iter()
                .fold(1.0, |far, edge| edge.abs().max(far))
                .min(1e150)
        }
    };
    let [x_min, y_min, x_max, y_max] =
        [rect.x_min, rect.y_min, rect.x_max, rect.y_max].map(|e| e.clamp(-far, far));
    Rect::new(x_min, y_min, x_max, y_max)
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
    let rect = rect_of([a, c]);
    let is_plain = kind == Kind::Planar
        || -180.0 < rect.x_min && rect.x_max < 180.0 && !kind.wraps(a[0], c[0]);
    (is_plain && (corners == [b, d] || corners == [d, b])).then_some(rect)
}

#[inline]
fn clip_to_box(rect: &Rect, from: Point, to: Point) -> Option<(f64, f64)> {
    let (mut enter, mut leave) = (0f64, 1f64);
    for (axis, (low, high)) in [(rect.x_min, rect.x_max), (rect.y_min, rect.y_max)]
        .into_iter()
        .enumerate()
    {
        let (start, end) = (from[axis], to[axis]);
        // Rounding must not let a unit reach a box that it stops short of: the tree may already have pruned it.
        if start.max(end) < low || start.min(end) > high {
            return None;
        }
        if start != end {
            let (at_low, at_high) = (
                (low - start) / (end - start),
                (high - start) / (end - start),
            );
            (enter, leave) = (
                enter.max(at_low.min(at_high)),
                leave.min(at_low.max(at_high)),
            );
        }
    }
    (enter <= leave).then_some((enter, leave))
}
