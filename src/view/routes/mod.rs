//! From a path to its reply.

mod map;
mod overview;
mod query;
mod replay;
mod trajectory;
mod tree;

use hyper::Uri;
use serde_json::{Value, json};

use super::Site;
use super::reply::{Refusal, Reply, Routed};
use crate::formats::page;
use crate::model::{Bounds, Rect, Timestamp};
use crate::runtime::Control;

pub(super) fn route(site: &Site, uri: &Uri, control: Control) -> Routed {
    let asset = |media_type, text: &'static str| Ok(Reply::new(media_type, text.as_bytes()));
    let route = match uri.path() {
        "/" => {
            return asset(
                "text/html; charset=utf-8",
                include_str!("../../../web/index.html"),
            );
        }
        "/irwi.js" => return asset("text/javascript; charset=utf-8", page::SCRIPT),
        "/irwi.css" => return asset("text/css; charset=utf-8", page::STYLE),
        "/licences.txt" => return asset("text/plain; charset=utf-8", page::LICENCES),
        "/api/overview" => overview::overview,
        "/api/labels" => overview::labels,
        "/api/map" => map::map,
        "/api/parse" => query::parse,
        "/api/query" => query::query,
        "/api/answer" => query::download,
        "/api/trajectory" => trajectory::trajectory,
        "/api/node" => tree::node,
        "/api/replay" => replay::replay,
        _ => return Err(Refusal::not_found("there is no such route")),
    };
    route(&site.call(uri.query().unwrap_or_default(), control)?)
}

fn time(micros: i64) -> String {
    Timestamp::from_micros(micros).to_string()
}

fn corners(
    Rect {
        x_min,
        y_min,
        x_max,
        y_max,
    }: Rect,
) -> [f64; 4] {
    // Rounding outward to single precision can give an infinity, which JSON lacks.
    [x_min, y_min, x_max, y_max].map(|edge| edge.clamp(-1e150, 1e150))
}

/// A box in space and time, or null for the empty one.
fn extent(bounds: Bounds) -> Value {
    if bounds == Bounds::EMPTY {
        return Value::Null;
    }
    json!({ "box": corners(bounds.rect()), "from": time(bounds.t_min), "to": time(bounds.t_max) })
}
