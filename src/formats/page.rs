//! The map's page, as `npm run build` in `web/` leaves it. The build makes sure that each part can stand inside HTML.

pub const SCRIPT: &str = include_str!("../../web/dist/irwi.js");
pub const STYLE: &str = include_str!("../../web/dist/irwi.css");
pub const LICENCES: &str = include_str!("../../web/dist/licences.txt");
