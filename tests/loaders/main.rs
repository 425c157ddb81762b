//! The ways to build a tree, and the generators whose data they are compared on.

mod generators;
mod methods;
