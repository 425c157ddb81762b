//! The routes. None of them changes the database.

mod alerts;
mod dispatch;
mod map;
mod overview;
mod profile;
mod query;
mod replay;
mod spelling;
mod stops;
mod text;
mod trajectory;
mod tree;
mod zones;

pub(super) use dispatch::{UPLOAD_PATH, route};
