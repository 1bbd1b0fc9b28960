//! The low-rank methods, one file each, and the parts they are composed from.

pub mod bounds;
#[cfg(feature = "alloc")]
mod driver;
mod exact_svd;
#[cfg(feature = "alloc")]
mod factorization;
mod id;
mod low_rank;
mod method;
mod options;
mod rand_id;
mod report;
mod rsvd;
mod sbr_svd;
mod second_pass;
mod single_pass_id;
mod skeleton;
mod stream;
mod sub_id;
mod truncation;
mod unscale;

#[cfg(feature = "alloc")]
pub use driver::{Factorizer, Pass, factorize};
pub use exact_svd::ExactSvd;
#[cfg(feature = "alloc")]
pub use factorization::{Factorization, Factors, Id};
pub use id::RowId;
pub use low_rank::LowRank;
pub use method::Method;
pub use options::Options;
pub use rand_id::RandId;
pub use report::{ErrorKind, Report};
pub use rsvd::{Rsvd, RsvdSecondPass};
pub use sbr_svd::{Collective, SbrSvd};
pub use second_pass::SkeletonPass;
pub use single_pass_id::SinglePassId;
pub use stream::Memory;
pub use sub_id::SubId;
