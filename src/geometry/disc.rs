//! A disc that moves about, and tells at little cost whether a point is inside it.

use super::metric::{Metric, Reach};
use super::plane::{Point, greatest_offsets, rect_of};
use crate::model::{Kind, Rect};

/// The centre may move so many degrees of latitude before the scales are worked out again.
const LATITUDE_SLACK: f64 = 0.02;
/// No degree of latitude has fewer metres.
const LEAST_DEGREE: f64 = 110_000.0;
/// The scales leave this share of the radius to the exact test.
const DOUBT: f64 = 1e-6;

/// The points that are less than a radius from a centre.
///
/// Two flat approximations, one too long and one too short, decide all but the points that are nearly on the edge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Disc {
    metric: Metric,
    radius: f64,
    reach: Reach,
    centre: Point,
    /// The latitude that the scales were worked out for.
    scaled_at: f64,
    /// The most, and the least, radii in a unit of x and of y anywhere in the disc.
    greatest_scale: [f64; 2],
    least_scale: [f64; 2],
}

impl Disc {
    /// A disc around the origin.
    pub fn new(metric: Metric, radius: f64) -> Self {
        let mut disc = Self {
            metric,
            radius,
            reach: metric.reach(radius),
            centre: [0.0; 2],
            scaled_at: 0.0,
            greatest_scale: [0.0; 2],
            least_scale: [0.0; 2],
        };
        disc.rescale();
        disc
    }

    #[inline]
    pub fn centre(&self) -> Point {
        self.centre
    }

    #[inline]
    pub fn move_to(&mut self, centre: Point) {
        self.centre = centre;
        let has_strayed = (centre[1] - self.scaled_at).abs() > LATITUDE_SLACK;
        if has_strayed && self.metric.kind() == Kind::Geographic {
            self.rescale();
        }
    }

    fn rescale(&mut self) {
        self.scaled_at = self.centre[1];
        let [greatest, least] = match self.metric.kind() {
            Kind::Planar => [self.metric.scale_at(0.0); 2],
            Kind::Geographic => {
                let spread = LATITUDE_SLACK + self.radius / LEAST_DEGREE;
                let latitude = self.scaled_at.abs();
                // Towards a pole, degrees of longitude shrink and those of latitude grow.
                let low = self.metric.scale_at((latitude - spread).max(0.0));
                let high = self.metric.scale_at((latitude + spread).min(90.0));
                [[low[0], high[1]], [high[0], low[1]]]
            }
        };
        self.greatest_scale = greatest.map(|metres| metres / self.radius * (1.0 + DOUBT));
        self.least_scale = least.map(|metres| metres / self.radius * (1.0 - DOUBT));
    }

    /// If it says yes, [`contains`](Self::contains) does for every point of the box.
    #[inline]
    pub fn surely_holds(&self, rect: &Rect) -> bool {
        let offsets = greatest_offsets(rect, &rect_of([self.centre; 2]));
        scaled_square(offsets, self.greatest_scale) < 1.0
    }

    #[inline(always)]
    pub fn contains(&self, point: Point) -> bool {
        let offsets = [point[0] - self.centre[0], point[1] - self.centre[1]];
        if scaled_square(offsets, self.greatest_scale) < 1.0 {
            return true;
        }
        let is_beyond = scaled_square(offsets, self.least_scale) > 1.0
            && !self.metric.kind().wraps(self.centre[0], point[0]);
        !is_beyond && self.reach.exceeds(self.centre, point)
    }
}

#[inline(always)]
fn scaled_square(offsets: [f64; 2], scale: [f64; 2]) -> f64 {
    (offsets[0] * scale[0]).powi(2) + (offsets[1] * scale[1]).powi(2)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::globe;
    use crate::model::Settings;

    #[test]
    fn a_disc_ends_at_its_geodesic_radius_all_over_the_globe() {
        let mut random = fastrand::Rng::with_seed(1);
        let metric = Metric::of(&Settings::default());
        for _ in 0..20_000 {
            let size = 10f64.powi(random.i32(-4..3));
            let mut near = |[x, y]: Point, size: f64| {
                let x = x + size * (random.f64() - 0.5);
                let y = y + size * (random.f64() - 0.5);
                [(x + 180.0).rem_euclid(360.0) - 180.0, y.clamp(-90.0, 90.0)]
            };
            let earlier = near([0.0; 2], 360.0);
            let centre = near(earlier, 2.0 * LATITUDE_SLACK);
            let point = near(centre, size);
            let distance = globe::geodesic(centre, point);
            for (radius, is_inside) in [(distance + 0.001, true), (distance - 0.001, false)] {
                if radius > 0.0 {
                    let mut disc = Disc::new(metric, radius);
                    disc.move_to(earlier);
                    disc.move_to(centre);
                    assert_eq!(disc.contains(point), is_inside, "{centre:?} {point:?}");
                }
            }
        }
    }
}
