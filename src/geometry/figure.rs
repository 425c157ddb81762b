//! The regions that are no plain box, behind one set of questions.

use super::metric::{Metric, Reach};
use super::outline::Outline;
use super::placing::check_degrees;
use super::plane::{Cover, Move, Point, rect_of};
use crate::model::{Kind, Rect};
use crate::runtime::Result;

pub(crate) enum Figure {
    Disc(Point, Reach),
    HalfPlane([f64; 3]),
    Outline(Box<Outline>),
}

impl Figure {
    /// The radius is in metres.
    pub fn circle([mut x, y]: Point, radius: f64, metric: Metric) -> Result<Self> {
        if metric.kind() == Kind::Geographic {
            check_degrees([x, y])?;
            if y.abs() > 90.0 {
                return Ok(Self::Outline(Outline::new(Vec::new()).into()));
            }
            if x.abs() > 180.0 {
                x -= 360f64.copysign(x);
            }
        }
        Ok(Self::Disc([x, y], metric.reach(radius)))
    }

    /// Boxes that hold it.
    pub fn hulls(&self) -> Vec<Rect> {
        match self {
            Self::Disc(centre, reach) => reach.around(&rect_of([*centre; 2])).collect(),
            Self::HalfPlane(_) => vec![Rect::EVERYWHERE],
            Self::Outline(outline) => vec![outline.hull],
        }
    }

    /// Whether the box is clear of the figure, or in its interior.
    #[inline]
    pub fn cover(&self, rect: &Rect) -> Cover {
        match *self {
            Self::Disc(centre, ref reach) => reach.cover(&rect_of([centre; 2]), rect),
            Self::HalfPlane(plane) => half_plane_cover(plane, rect),
            Self::Outline(ref outline) => outline.cover(rect),
        }
    }

    /// The units of a run that are surely clear of the figure, and those that are surely in its interior. It is a
    /// vector kernel.
    #[inline(always)]
    pub fn screen(&self, xs: &[f64], ys: &[f64]) -> [u64; 2] {
        if let Self::Outline(outline) = self {
            return outline.screen(xs, ys);
        }
        let mut clear = 0;
        let mut interior = 0;
        for unit in 0..xs.len() - 1 {
            let way = [[xs[unit], ys[unit]], [xs[unit + 1], ys[unit + 1]]];
            let cover = self.cover(&rect_of(way));
            clear |= u64::from(cover == Cover::Nothing) << unit;
            interior |= u64::from(cover == Cover::Whole) << unit;
        }
        [clear, interior]
    }

    /// Reports, in order, the shares between which a move is in the figure or, if `outside`, not in its interior.
    pub fn clip(&self, way: Move, outside: bool, visit: &mut dyn FnMut(f64, f64)) {
        match *self {
            Self::Disc(centre, ref reach) if outside => {
                clip_outside_disc(way, centre, reach, visit)
            }
            Self::Disc(centre, ref reach) => reach.clip(way, [centre; 2], visit),
            Self::HalfPlane(plane) if outside => clip_to_half_plane(way, plane.map(|n| -n), visit),
            Self::HalfPlane(plane) => clip_to_half_plane(way, plane, visit),
            Self::Outline(ref outline) => outline.clip(way, outside, visit),
        }
    }
}

#[inline]
fn half_plane_cover([a, b, c]: [f64; 3], rect: &Rect) -> Cover {
    let xs = [a * rect.x_min, a * rect.x_max];
    let ys = [b * rect.y_min, b * rect.y_max];
    if !(xs[0] + xs[1] + ys[0] + ys[1]).is_finite() {
        return Cover::Cut;
    }
    let least = xs[0].min(xs[1]) + ys[0].min(ys[1]);
    let greatest = xs[0].max(xs[1]) + ys[0].max(ys[1]);
    let doubt = level_doubt(a, b, rect);
    Cover::of(least - doubt > c, greatest + doubt < c)
}

/// How far a·x + b·y may be off by rounding in the box. On an upright or level border, nothing is rounded.
#[inline]
fn level_doubt(a: f64, b: f64, rect: &Rect) -> f64 {
    let size = a.abs() * rect.x_max.max(-rect.x_min) + b.abs() * rect.y_max.max(-rect.y_min);
    if a == 0.0 || b == 0.0 {
        0.0
    } else {
        2.0 * f64::EPSILON * size
    }
}

fn clip_to_half_plane(way: Move, [a, b, c]: [f64; 3], visit: &mut dyn FnMut(f64, f64)) {
    let [from, to] = way.map(|[x, y]| match a * x + b * y {
        level if (level - c).abs() <= level_doubt(a, b, &rect_of([[x, y]; 2])) => c,
        level => level,
    });
    let share = (c - from) / (to - from);
    match (from <= c, to <= c) {
        (true, true) => visit(0.0, 1.0),
        (true, false) => visit(0.0, share),
        (false, true) => visit(share, 1.0),
        (false, false) => {}
    }
}

fn clip_outside_disc(way: Move, centre: Point, reach: &Reach, visit: &mut dyn FnMut(f64, f64)) {
    let [starts_out, ends_out] = way.map(|end| !reach.exceeds(end, centre));
    if way[0] == way[1] {
        if starts_out {
            visit(0.0, 1.0);
        }
        return;
    }
    let mut since = starts_out.then_some(0.0);
    reach.clip(way, [centre; 2], &mut |enter, leave| {
        if enter < leave || since.is_none() {
            if let Some(since) = since {
                visit(since, enter);
            }
            since = (leave < 1.0 || ends_out).then_some(leave);
        }
    });
    if let Some(since) = since {
        visit(since, 1.0);
    }
}
