//! Queries as text and as JSON.

mod json;
mod scanner;
mod text;
