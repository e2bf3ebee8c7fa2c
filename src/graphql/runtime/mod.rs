//! What resolvers stand on: the context, the loaders, the bound on a response, and the reply.

pub mod context;
pub mod errors;
pub mod loader;
pub mod look_ups;
pub mod relation_field;
pub mod reply;
pub mod response_size;
