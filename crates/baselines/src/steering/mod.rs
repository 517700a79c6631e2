//! Covariance steering: feedback gains as the variables of a cone program.

mod conic;
mod feedback;
mod response;

pub(crate) use conic::Conic;
pub(crate) use feedback::Feedback;
pub(crate) use response::Response;
