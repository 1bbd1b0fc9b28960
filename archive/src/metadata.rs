//! What an input file says about its variables, kept so that it can be given back.

use serde::{Deserialize, Serialize};

/// Names, coordinates and attributes that travel with the values.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Metadata {}
