//! The `irwi` command.

fn main() {}
