//! The matrix that an experiment runs on: held if it fits, and streamed again and again if not.

use anyhow::{Result, ensure};
use rankfold_archive::{Element, Variable};
use rankfold_formats::{GridAxis, Source};
use rankfold_kernels::{MatRef, Matrix};

/// Receives the index of a block's first row, and its values.
pub type Visitor<'a, T> = dyn FnMut(usize, &[T]) -> Result<()> + 'a;

pub struct Subject<T> {
    pub variable: Variable,
    pub axes: Vec<GridAxis>,
    pub steps: usize,
    /// The Frobenius norm of the values that are not missing.
    pub norm: f64,
    pub has_missing: bool,
    /// Bytes for the rows and a method together.
    pub budget: u64,
    rows: Rows<T>,
}

enum Rows<T> {
    Held(Matrix<T>),
    Streamed(Box<dyn Source>),
}

impl<T: Element> Subject<T> {
    /// Holds the rows if they take at most half of `budget`. The source must be able to rewind.
    pub fn new(mut source: Box<dyn Source>, budget: u64) -> Result<Self> {
        let (variable, axes) = (source.variable().clone(), source.axes().to_vec());
        let row_bytes = (variable.points() * size_of::<T>()) as u64;
        let rows = match source
            .steps()
            .filter(|steps| steps.saturating_mul(row_bytes) <= budget / 2)
        {
            Some(steps) => {
                let mut matrix = Matrix::zeros(steps as usize, variable.points());
                let read = source.read(T::wrap_mut(matrix.as_mut_slice()))?;
                ensure!(read == matrix.rows(), "the input ended after {read} of {steps} snapshots");
                Rows::Held(matrix)
            }
            None => Rows::Streamed(source),
        };
        Self { variable, axes, steps: 0, norm: 0.0, has_missing: false, budget, rows }.surveyed()
    }

    /// A matrix whose columns lie on no grid.
    pub fn of_matrix(matrix: Matrix<T>, budget: u64) -> Result<Self> {
        let (variable, rows) = (Variable::new("a", T::DTYPE, &[matrix.cols()]), Rows::Held(matrix));
        Self { variable, axes: Vec::new(), steps: 0, norm: 0.0, has_missing: false, budget, rows }
            .surveyed()
    }

    fn surveyed(mut self) -> Result<Self> {
        let (mut values_seen, mut norm, mut has_missing) = (0, 0.0f64, false);
        let (is_missing, has_fill_values) =
            (self.missing_test(), !self.variable.fill_values.is_empty());
        self.scan(self.block_rows(), &mut |_, values| {
            let mut own = MatRef::from_row(values).norm();
            if has_fill_values || !own.is_finite() {
                let present =
                    Vec::from_iter(values.iter().copied().filter(|&value| !is_missing(value)));
                has_missing |= present.len() < values.len();
                own = MatRef::from_row(&present).norm();
            }
            (values_seen, norm) = (values_seen + values.len(), norm.hypot(own));
            Ok(())
        })?;
        ensure!(values_seen > 0, "the input has no snapshots");
        Ok(Self { steps: values_seen / self.points(), norm, has_missing, ..self })
    }

    pub fn points(&self) -> usize {
        self.variable.points()
    }

    pub fn bytes(&self) -> u64 {
        self.steps as u64 * (self.points() * size_of::<T>()) as u64
    }

    pub fn held(&self) -> Option<&Matrix<T>> {
        if let Rows::Held(matrix) = &self.rows { Some(matrix) } else { None }
    }

    pub fn missing_test(&self) -> impl Fn(T) -> bool + use<T> {
        let fills = Vec::from_iter(self.variable.fill_values.iter().map(|&fill| T::from_f64(fill)));
        move |value| !value.is_finite() || fills.contains(&value)
    }

    /// Enough rows for an efficient product, within an eighth of the budget.
    pub fn block_rows(&self) -> usize {
        let affordable = self.budget / 8 / (self.points() * size_of::<T>()) as u64;
        ((1 << 22) / self.points()).max(32).min(affordable.try_into().unwrap_or(usize::MAX)).max(1)
    }

    /// Makes one pass, in blocks of so many rows.
    pub fn scan(&mut self, rows: usize, visit: &mut Visitor<'_, T>) -> Result<()> {
        let points = self.points();
        match &mut self.rows {
            Rows::Held(matrix) => (matrix.as_slice().chunks(rows * points).enumerate())
                .try_for_each(|(index, block)| visit(index * rows, block)),
            Rows::Streamed(source) => {
                let (mut block, mut first) = (vec![T::zero(); rows * points], 0);
                source.rewind()?;
                while let count @ 1.. = source.read(T::wrap_mut(&mut block))? {
                    visit(first, &block[..count * points])?;
                    first += count;
                }
                Ok(())
            }
        }
    }
}
