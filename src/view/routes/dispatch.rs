//! From a path to its reply.

use hyper::Uri;

use super::{alerts, map, overview, profile, query, replay, stops, text, trajectory, tree, zones};
use crate::formats::page;
use crate::runtime::Control;
use crate::view::call::Call;
use crate::view::reply::{Refusal, Reply, Routed};
use crate::view::site::Site;
use crate::view::token::other_parameters;

const INDEX: &str = include_str!("../../../web/index.html");
/// Where the page's links to its script and style get the token.
const TOKEN_PLACE: &str = "{token}";
/// The only route that takes a POST.
pub const UPLOAD_PATH: &str = "/api/zones";

/// Only a POST has a `body`.
pub fn route(site: &Site, uri: &Uri, body: Option<&[u8]>, control: Control) -> Routed {
    let asset = |media_type, text: &'static str| Ok(Reply::new(media_type, text.as_bytes()));
    let route = match uri.path() {
        "/" => {
            let page = INDEX.replace(TOKEN_PLACE, &site.token.parameter());
            return Ok(Reply::new("text/html; charset=utf-8", page.into_bytes()));
        }
        "/irwi.js" => return asset("text/javascript; charset=utf-8", page::SCRIPT),
        "/irwi.css" => return asset("text/css; charset=utf-8", page::STYLE),
        "/licences.txt" => return asset("text/plain; charset=utf-8", page::LICENCES),
        "/api/overview" => overview::overview,
        "/api/labels" => overview::labels,
        "/api/map" => map::map,
        "/api/news" => overview::news,
        "/api/watch" => alerts::watch,
        "/api/alerts" => alerts::alerts,
        "/api/scale" => map::scale,
        "/api/stops" => stops::stops,
        "/api/flows" => stops::flows,
        UPLOAD_PATH => zones::zones,
        "/api/parse" => text::parse,
        "/api/outline" => text::outline,
        "/api/complete" => text::complete,
        "/api/edit" => text::edit,
        "/api/query" => query::query,
        "/api/answer" => query::download,
        "/api/trajectory" => trajectory::trajectory,
        "/api/profile" => profile::profile,
        "/api/node" => tree::node,
        "/api/replay" => replay::replay,
        _ => return Err(Refusal::not_found("there is no such route")),
    };
    let parameters = other_parameters(uri.query().unwrap_or_default());
    let call = Call::new(site, &parameters, control)?;
    if let Some(bytes) = body {
        return zones::upload(&call, bytes);
    }
    call.snapshot.reading(|| Ok(route(&call)))?
}
