//! File formats, as sources and sinks.
