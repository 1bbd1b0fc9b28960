//! Measures the methods: a `Trial` is run on a `Subject`, and gives an `Outcome` whose errors can
//! be measured. `compare` and the `paper`'s experiments only list trials and lay out the results.

mod approximation;
pub mod compare;
mod errors;
pub mod paper;
mod subject;
mod subspace;
mod trial;

pub use trial::Target;
