//! Machine code against the interpreter, and both against series known in closed form.

mod agreement;
mod series;
