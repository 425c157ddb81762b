//! The map's page, as `npm run build` in `web/` leaves it. The build makes sure that each part can stand inside HTML.

mod clock;
mod shapes;
mod shown_query;

pub(crate) use clock::Clock;
#[cfg(feature = "view")]
pub(crate) use shapes::shapes_of;
pub(crate) use shown_query::ShownQuery;

pub const SCRIPT: &str = include_str!("../../web/dist/irwi.js");
pub const STYLE: &str = include_str!("../../web/dist/irwi.css");
pub const LICENCES: &str = include_str!("../../web/dist/licences.txt");
