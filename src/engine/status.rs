//! What the engine says of its work.

/// What is happening, or what stands in the way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum State {
    /// Still learning what to take out.
    #[default]
    Learning,
    /// Taking out [`Status::reduction_db`].
    Cancelling,
    /// There is nothing to take out, so the voice passes untouched.
    NothingToCancel,
    /// The reference is silent, or only its own hiss.
    NoReference,
    /// Both inputs carry the same signal.
    SameSignal,
    /// The voice seems to be on the reference, and the interferer on the primary.
    Swapped,
    /// The reference hears the interferer too late to cancel it live.
    ReferenceLate,
    /// An input is clipping.
    Clipping,
}

/// A snapshot of the engine's work, from [`Engine::status`](crate::Engine::status).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// What is happening.
    pub state: State,
    /// How much quieter the interferer has become, over the last seconds.
    pub reduction_db: f32,
    /// How long before the primary the reference hears the interferer; negative when it is late.
    /// `None` until one has been found.
    pub delay_ms: Option<f32>,
    /// How fast that delay grows, because the two inputs run on different clocks.
    pub drift_ppm: f32,
}

/// What one reference is doing for the engine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReferenceState {
    /// It has shared no interferer with the primary lately: it is idle, or unrelated to the room.
    #[default]
    Unrelated,
    /// It hears an interferer, which is being taken out.
    InUse,
    /// It is silent, or only its own hiss.
    Silent,
    /// It carries the same signal as the primary, or as an earlier reference.
    Copy,
    /// It hears the interferer too late for the latency that is set.
    Late,
    /// It is clipping.
    Clipping,
}

/// A snapshot of one reference, from [`Engine::reference_statuses`](crate::Engine::reference_statuses).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ReferenceStatus {
    /// What it is doing.
    pub state: ReferenceState,
    /// How long before the primary it hears its interferer, as [`Status::delay_ms`].
    pub delay_ms: Option<f32>,
}
