//! The rarer settings are words, which can grow without a break.

use std::ffi::c_int;

use rankfold_archive::{Bounds, Dtype, IfExists, Options, RelativeTo, Result, Rewind, Variable};

use crate::status::invalid;
use crate::{RANKFOLD_F32, RANKFOLD_F64, RANKFOLD_NO_BOUND};

const OF_A_WRITER: &str = "append or force, from-step=N or from-time=T or after-time=T, \
                           background, fast, memory=SIZE, threads=N and tile=POINTS";
const OF_A_VARIABLE: &str = "fluctuation or snapshot, fill=VALUE and max-relative-error=E";

/// A variable with bounds of its own, and no settings yet.
pub fn variable(name: &str, dtype: c_int, shape: &[usize], limits: [f64; 2]) -> Result<Variable> {
    let dtype = match dtype {
        RANKFOLD_F32 => Dtype::F32,
        RANKFOLD_F64 => Dtype::F64,
        _ => return Err(invalid("`dtype` must be RANKFOLD_F32 or RANKFOLD_F64")),
    };
    let (mut variable, mut bounds) = (Variable::new(name, dtype, shape), Bounds::default());
    [bounds.tolerance, bounds.max_error] =
        limits.map(|limit| (limit != RANKFOLD_NO_BOUND).then_some(limit));
    variable.bounds = Some(bounds);
    Ok(variable)
}

/// Applies the words to those of the writer and the variable that are given.
pub fn apply(
    words: &[&str],
    mut options: Option<&mut Options>,
    mut variable: Option<&mut Variable>,
) -> Result<()> {
    for word in words {
        let setting = word.split_once('=').unwrap_or((word, ""));
        let applied = match (options.as_deref_mut(), variable.as_deref_mut()) {
            (Some(_), Some(variable)) if setting.0 == "name" && !setting.1.is_empty() => {
                variable.name = setting.1.into();
                Some(())
            }
            (options, variable) => (options.and_then(|options| to_writer(setting, options)))
                .or_else(|| to_variable(setting, variable?)),
        };
        if applied.is_none() {
            let choice = match (&options, &variable) {
                (Some(_), Some(_)) => {
                    format!("there are {OF_A_WRITER}; name=NAME, {OF_A_VARIABLE}")
                }
                _ => format!("a writer takes {OF_A_WRITER}; each variable takes {OF_A_VARIABLE}"),
            };
            return Err(invalid(format!("cannot use the setting {word:?}; {choice}")));
        }
    }
    Ok(())
}

fn to_writer(setting: (&str, &str), options: &mut Options) -> Option<()> {
    let may_rewind = options.rewind.is_none();
    match setting {
        ("append", "") if options.if_exists != IfExists::Replace => {
            options.if_exists = IfExists::Append
        }
        ("force", "") if options.if_exists != IfExists::Append => {
            options.if_exists = IfExists::Replace
        }
        ("from-step", step) if may_rewind => {
            options.rewind = Some(Rewind::FromStep(step.parse().ok()?))
        }
        ("from-time", time) if may_rewind => {
            options.rewind = Some(Rewind::FromTime(time.parse().ok()?))
        }
        ("after-time", time) if may_rewind => {
            options.rewind = Some(Rewind::AfterTime(time.parse().ok()?))
        }
        ("background", "") => options.background = true,
        ("fast", "") => options.fast = true,
        ("memory", size) => {
            let unit = if size.ends_with(['K', 'M', 'G', 'T']) { "iB" } else { "" };
            options.memory = format!("{size}{unit}").parse::<bytesize::ByteSize>().ok()?.0;
        }
        ("threads", count) => options.threads = count.parse().ok()?,
        ("tile", points) => options.tile_points = Some(points.parse().ok()?),
        _ => return None,
    }
    Some(())
}

fn to_variable(setting: (&str, &str), variable: &mut Variable) -> Option<()> {
    let bounds = variable.bounds.get_or_insert_default();
    match setting {
        ("fluctuation", "") if bounds.relative_to != RelativeTo::Snapshot => {
            bounds.relative_to = RelativeTo::Fluctuation
        }
        ("snapshot", "") if bounds.relative_to != RelativeTo::Fluctuation => {
            bounds.relative_to = RelativeTo::Snapshot
        }
        ("max-relative-error", share) => bounds.max_relative_error = Some(share.parse().ok()?),
        ("fill", value) => variable.fill_values.push(value.parse().ok()?),
        _ => return None,
    }
    Some(())
}
