//! What `compress` says where a correct result can still be far from what the user had in mind.

use rankfold_archive::{Method, Remedy, Summary};

use super::summary::Report;
use crate::console;

pub fn warn_of_surprises(summary: &Summary, report: &Report) {
    if report.tolerance_missed {
        console::warn(format_args!(
            "the tolerance was missed: the error is {:.3e}; allow a higher --rank or a finer --subsample, \
             or use the stream method, which guarantees it",
            report.relative_error.unwrap_or(f64::NAN)
        ));
    } else if summary.bounds.tolerance.is_some() && report.relative_error.is_none() {
        console::warn(
            "the tolerance was met on a sketch only; `rankfold verify --against` measures the true error",
        );
    } else if summary.method != Method::Stream
        && summary.bounds.tolerance.is_none()
        && report.relative_error > Some(0.5)
    {
        console::warn("most of the data is lost at this rank; raise --rank, or give --tol");
    }
    for warning in summary.warnings() {
        console::warn(match warning.remedy {
            value @ Remedy::FillValue(_) => warning.advice(&format!("--fill-value {value}")),
            norm @ Remedy::RelativeTo(_) => warning.advice(&format!("--relative-to {norm}")),
            _ => warning.to_string(),
        });
    }
}
