//! Improves the stand-ins for missing values with what drafts of the window decode to.
//!
//! What a coarse draft drops is what would be dear to code. Gaps that take its values, for ever
//! finer drafts, come to suit the bases of space as well as that of time.

use super::draft::Draft;
use super::study::original::{Original, Scaled};
use super::transform::{Input, transform};
use crate::error::Result;
use crate::frame::scales::Scales;
use crate::frame::synthesis::Levels;
use crate::values::Element;

/// The squared error of each draft, over the target.
const COARSENESS: [f64; 4] = [256.0, 64.0, 16.0, 4.0];
/// Fewer gaps than this share of the values are not worth the time.
const FEWEST_GAPS: f64 = 0.01;

/// Points that are missing throughout keep their smooth continuation.
pub fn improve<T: Element, W: Element>(
    original: &Original<'_, T>,
    window: &mut Scaled<'_, W>,
    target: f64,
) -> Result<()> {
    let (Some(marks), shape) = (&original.marks, original.shape) else { return Ok(()) };
    let unseen = original.unseen.iter().filter(|&&unseen| unseen).count();
    let gaps = marks.len() - original.survey.count - unseen * shape.steps;
    if (gaps as f64) < FEWEST_GAPS * marks.len() as f64 {
        return Ok(());
    }
    let (values, steps, mut choices) =
        (window.values.to_mut(), Vec::from_iter(0..shape.steps), None);
    for target in COARSENESS.map(|coarseness| coarseness * target) {
        let input = Input {
            window: Scaled::borrowed(values),
            shape,
            target,
            unseen: &[],
            is_residual: false,
        };
        let mut draft =
            Draft::new(Levels::neutral::<W>(), Vec::new(), vec![transform(input, &mut choices)?]);
        draft.finish(target, &mut [Vec::new()])?;
        draft.synthesis().render(
            &steps,
            0..shape.points(),
            Scales::NONE,
            &mut |step, column, decoded: &mut [W]| {
                let first = step * shape.points() + column;
                for ((value, &mark), decoded) in
                    values[first..].iter_mut().zip(&marks[first..]).zip(decoded)
                {
                    *value = if mark { *decoded } else { *value };
                }
            },
        );
    }
    Ok(())
}
