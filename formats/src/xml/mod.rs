//! XML as solvers write it: a small tree of elements, whose long texts stay in the file.
//!
//! A document type is skipped. No entity is expanded but XML's own five and numbered characters,
//! and nothing that a document names is opened.

mod element;
mod parse;

pub use element::Element;
pub use parse::{Document, parse};
