//! `synth`, `compare` and `reproduce`.
