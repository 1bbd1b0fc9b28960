//! Synthetic flows, as sources.
