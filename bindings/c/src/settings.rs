//! What a caller asks of a writer. The rarer settings are text, which can grow without a break.

use std::ffi::{c_char, c_int};

use rankfold_archive::{Dtype, IfExists, Options, RelativeTo, Result, Variable};

use crate::status::invalid;
use crate::{RANKFOLD_F32, RANKFOLD_F64, RANKFOLD_NO_BOUND, pointers};

pub struct Request<'a> {
    pub path: &'a str,
    pub variable: Variable,
    pub options: Options,
}

impl Request<'_> {
    /// The pointers are a caller's.
    pub unsafe fn new(
        path: *const c_char,
        dtype: c_int,
        (axes, shape): (usize, *const usize),
        bounds: [f64; 2],
        settings: *const c_char,
    ) -> Result<Self> {
        // SAFETY: the caller vouches for them.
        let (path, shape, settings) = unsafe {
            (
                pointers::text(path, "path")?,
                pointers::lengths(shape, axes, "shape")?,
                pointers::optional_text(settings, "settings")?,
            )
        };
        let dtype = match dtype {
            RANKFOLD_F32 => Dtype::F32,
            RANKFOLD_F64 => Dtype::F64,
            _ => return Err(invalid("`dtype` must be RANKFOLD_F32 or RANKFOLD_F64")),
        };
        let mut request = Self {
            path,
            variable: Variable::new("data", dtype, shape),
            options: Options::default(),
        };
        let wanted = &mut request.options.bounds;
        [wanted.tolerance, wanted.max_error] =
            bounds.map(|bound| (bound != RANKFOLD_NO_BOUND).then_some(bound));
        for word in settings.split([' ', ',']).filter(|word| !word.is_empty()) {
            request.apply(word).ok_or_else(|| {
                invalid(format!(
                    "cannot use the setting {word:?}; there are append or force, fluctuation or \
                     snapshot, background, fast, memory=SIZE, threads=N, tile=POINTS, name=NAME, \
                     fill=VALUE and max-relative-error=E"
                ))
            })?;
        }
        Ok(request)
    }

    fn apply(&mut self, word: &str) -> Option<()> {
        let Self { variable, options, .. } = self;
        match word.split_once('=').unwrap_or((word, "")) {
            ("append", "") if options.if_exists != IfExists::Replace => {
                options.if_exists = IfExists::Append
            }
            ("force", "") if options.if_exists != IfExists::Append => {
                options.if_exists = IfExists::Replace
            }
            ("fluctuation", "") if options.bounds.relative_to != RelativeTo::Snapshot => {
                options.bounds.relative_to = RelativeTo::Fluctuation
            }
            ("snapshot", "") if options.bounds.relative_to != RelativeTo::Fluctuation => {
                options.bounds.relative_to = RelativeTo::Snapshot
            }
            ("background", "") => options.background = true,
            ("fast", "") => options.fast = true,
            ("memory", size) => {
                let unit = if size.ends_with(['K', 'M', 'G', 'T']) { "iB" } else { "" };
                options.memory = format!("{size}{unit}").parse::<bytesize::ByteSize>().ok()?.0;
            }
            ("max-relative-error", share) => {
                options.bounds.max_relative_error = Some(share.parse().ok()?)
            }
            ("threads", count) => options.threads = count.parse().ok()?,
            ("tile", points) => options.tile_points = Some(points.parse().ok()?),
            ("name", name) if !name.is_empty() => variable.name = name.into(),
            ("fill", value) => variable.fill_values.push(value.parse().ok()?),
            _ => return None,
        }
        Some(())
    }
}
