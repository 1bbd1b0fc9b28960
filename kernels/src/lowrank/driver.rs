//! One interface to all the methods.

use super::{
    ExactSvd, Factorization, Memory, Method, Options, RandId, RowId, Rsvd, RsvdSecondPass, SbrSvd,
    SinglePassId, SkeletonPass, SubId, id,
};
use crate::matrix::{Error, MatRef, Result, Scalar};

/// Any method, fed blocks of rows for as many passes as it needs.
///
/// ```
/// use rankfold_kernels::{Factorizer, Matrix, Method, Options, Pass};
///
/// let a = Matrix::from_fn(200, 64, |step, x| (0.3 * x as f64 - 0.2 * step as f64).sin());
/// let mut factorizer = Factorizer::new(Method::Rsvd, 64, &Options::tolerance(1e-9))?;
/// let result = loop {
///     for step in 0..200 {
///         factorizer.push(a.as_ref().submatrix(step..=step, ..))?;
///     }
///     if let Pass::Done(result) = factorizer.end_pass()? {
///         break result;
///     }
/// };
/// assert_eq!(result.report.rank, 2);
/// # Ok::<(), rankfold_kernels::Error>(())
/// ```
#[derive(Debug)]
pub struct Factorizer<'a, T>(State<'a, T>);

#[derive(Debug)]
enum State<'a, T> {
    Svd(ExactSvd<'a, T>),
    Rsvd(Rsvd<'a, T>),
    RsvdAgain(RsvdSecondPass<'a, T>),
    SbrSvd(SbrSvd<'a, T>),
    Id(RowId<'a, T>),
    RandId(RandId<'a, T>),
    SubId(SubId<'a, T>),
    IdAgain(SkeletonPass<'a, T>),
    SinglePassId(SinglePassId<'a, T>),
    Ended,
}

/// What follows a pass.
#[derive(Clone, Debug)]
pub enum Pass<T> {
    /// Push the same rows again.
    Again,
    /// The result.
    Done(Factorization<T>),
}

const ENDED: Error = Error::InvalidArgument("this factorization has ended; start a new one");

impl<'a, T: Scalar> Factorizer<'a, T> {
    /// Starts on snapshots of `cols` points, whose number need not be known.
    pub fn new(method: Method, cols: usize, options: &Options<'a>) -> Result<Self> {
        Self::with_memory(method, cols, options, Memory::heap())
    }

    /// The same in the given memory.
    pub fn with_memory(
        method: Method,
        cols: usize,
        options: &Options<'a>,
        memory: Memory<'a, T>,
    ) -> Result<Self> {
        Ok(Self(match method {
            Method::Svd => State::Svd(ExactSvd::new(cols, options, memory)?),
            Method::Rsvd => State::Rsvd(Rsvd::new(cols, options, memory)?),
            Method::SbrSvd => State::SbrSvd(SbrSvd::new(cols, options, memory)?),
            Method::Id => State::Id(RowId::new(cols, options, memory)?),
            Method::RandId => State::RandId(RandId::new(cols, options, memory)?),
            Method::SubId => State::SubId(SubId::new(cols, options, memory)?),
            Method::SinglePassId => State::SinglePassId(SinglePassId::new(cols, options, memory)?),
        }))
    }

    /// Takes the next rows. Rows may wait for a block to fill, so a non-finite value can be
    /// reported by a later call.
    pub fn push(&mut self, rows: MatRef<'_, T>) -> Result<()> {
        match &mut self.0 {
            State::Svd(method) => method.push(rows),
            State::Rsvd(method) => method.push(rows),
            State::RsvdAgain(method) => method.push(rows),
            State::SbrSvd(method) => method.push(rows),
            State::Id(method) => method.push(rows),
            State::RandId(method) => method.push(rows),
            State::SubId(method) => method.push(rows),
            State::IdAgain(method) => method.push(rows),
            State::SinglePassId(method) => method.push(rows),
            State::Ended => Err(ENDED),
        }
    }

    /// Says that every row has been pushed.
    pub fn end_pass(&mut self) -> Result<Pass<T>> {
        let state = core::mem::replace(&mut self.0, State::Ended);
        let mut again = |next| {
            self.0 = next;
            Ok(Pass::Again)
        };
        let factors = match state {
            State::Rsvd(method) => return again(State::RsvdAgain(method.second_pass()?)),
            State::RandId(method) => return again(State::IdAgain(method.second_pass()?)),
            State::SubId(method) => return again(State::IdAgain(method.second_pass()?)),
            State::Svd(method) => method.finish(),
            State::RsvdAgain(method) => method.finish(),
            State::SbrSvd(method) => method.finish(),
            State::Id(method) => method.finish(),
            State::IdAgain(method) => method.finish(),
            State::SinglePassId(method) => method.finish(),
            State::Ended => Err(ENDED),
        };
        Ok(Pass::Done(factors?.into_owned()))
    }
}

/// Factorizes a matrix that is already in memory.
///
/// ```
/// use rankfold_kernels::{Factors, Matrix, Method, Options, factorize};
///
/// let a = Matrix::from_fn(200, 64, |step, x| 1.0 / (1.0 + step as f64 + x as f64));
/// let result = factorize(Method::Id, a.as_ref(), &Options::tolerance(1e-6))?;
/// let Factors::Id(id) = result.factors else { unreachable!() };
/// assert_eq!(id.skeleton.row(1), a.row(id.indices[1]));
/// assert!(result.report.relative_error.unwrap() <= 1e-6);
/// # Ok::<(), rankfold_kernels::Error>(())
/// ```
pub fn factorize<T: Scalar>(
    method: Method,
    a: MatRef<'_, T>,
    options: &Options<'_>,
) -> Result<Factorization<T>> {
    if method == Method::Id
        && a.has_contiguous_rows()
        && !a.is_empty()
        && let Some(result) = id::of_borrowed(a, options)?
    {
        return Ok(result.into_owned());
    }
    let mut factorizer = Factorizer::new(method, a.cols(), options)?;
    loop {
        factorizer.push(a)?;
        if let Pass::Done(result) = factorizer.end_pass()? {
            return Ok(result);
        }
    }
}
