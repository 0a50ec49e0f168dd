//! The library's loop, a connection to the server, and what is made through it.

use std::cell::RefCell;
use std::ffi::{CStr, c_int};
use std::ptr;
use std::rc::Rc;
use std::time::Duration;

use super::abi::{
    self, CoreMethods, Functions, Hook, Listened, Loop, LoopMethods, Raw, RegistryMethods, methods,
};
use super::events::{self, Event, Queue};

/// Of the core, the registry, nodes, links and metadata alike.
const INTERFACE_VERSION: u32 = 3;
/// Before this version, only a configuration of its own gives the audio thread real-time priority.
const REAL_TIME_BY_DEFAULT: [u32; 3] = [1, 3, 81];

/// The library, and the loop on which its connections run.
pub struct Client {
    pub(super) functions: &'static Functions,
    main_loop: *mut Loop,
    context: Raw,
}

impl Client {
    /// `None` where PipeWire is not installed.
    pub fn new() -> Option<Rc<Self>> {
        let functions = abi::LIBRARY.as_ref()?;
        // SAFETY: each result is checked for null before it is used.
        unsafe {
            let version = abi::string((functions.get_library_version)());
            let version = version.split('.').map(|part| part.parse().unwrap_or(0_u32));
            let configuration = match version.lt(REAL_TIME_BY_DEFAULT) {
                true => "client-rt.conf",
                false => "client.conf",
            };
            let main_loop = ptr::NonNull::new((functions.loop_new)(ptr::null_mut()))?.as_ptr();
            let properties = functions
                .properties(&[("config.name", configuration), ("application.name", "Kalm")]);
            let context = (functions.context_new)(main_loop, properties, 0);
            if context.is_null() {
                (functions.loop_destroy)(main_loop);
                return None;
            }
            let (control, receiver) = methods::<LoopMethods>((*main_loop).control);
            (control.enter)(receiver);
            Some(Rc::new(Self {
                functions,
                main_loop,
                context,
            }))
        }
    }

    /// `None` if no server is running.
    pub fn connect(self: &Rc<Self>) -> Option<Rc<Connection>> {
        // SAFETY: the context is alive, and each result is checked for null before it is used.
        unsafe {
            let core = (self.functions.context_connect)(self.context, ptr::null_mut(), 0);
            let core = ptr::NonNull::new(core)?.as_ptr();
            let (calls, receiver) = methods::<CoreMethods>(core);
            let connection = Rc::new(Connection {
                client: self.clone(),
                core,
                registry: (calls.get_registry)(receiver, INTERFACE_VERSION, 0),
                queue: Queue::default(),
                hooks: RefCell::default(),
            });
            ptr::NonNull::new(connection.registry)?;
            connection.listen(core, &events::CORE);
            connection.listen(connection.registry, &events::REGISTRY);
            Some(connection)
        }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        // SAFETY: every connection holds the client, so none is left.
        unsafe {
            let (control, receiver) = methods::<LoopMethods>((*self.main_loop).control);
            (control.leave)(receiver);
            (self.functions.context_destroy)(self.context);
            (self.functions.loop_destroy)(self.main_loop);
        }
    }
}

pub struct Connection {
    pub(super) client: Rc<Client>,
    pub(super) core: Raw,
    registry: Raw,
    queue: Queue,
    hooks: RefCell<Vec<Rc<Hook>>>,
}

impl Connection {
    /// # Safety
    /// `object` is one of this connection's, and `events` is the table for its kind.
    unsafe fn listen<Events>(self: &Rc<Self>, object: Raw, events: &'static Events) {
        let hook = Rc::<Hook>::default();
        let queue = ptr::from_ref(&self.queue).cast_mut().cast();
        // SAFETY: the hook and the queue stay in place until the core and its objects are gone.
        unsafe {
            let (calls, receiver) = methods::<Listened>(object);
            (calls.add_listener)(
                receiver,
                Rc::as_ptr(&hook),
                ptr::from_ref(events).cast(),
                queue,
            );
        }
        self.hooks.borrow_mut().push(hook);
    }

    /// Sends what is due, and returns what has happened. It waits at most `patience` for that.
    pub fn exchange(&self, patience: Duration) -> Vec<Event> {
        // SAFETY: the loop is alive, and was entered on this thread.
        unsafe {
            let (control, receiver) = methods::<LoopMethods>((*self.client.main_loop).control);
            (control.iterate)(receiver, patience.as_millis() as c_int);
        }
        self.queue.take()
    }

    /// Asks for an [`Event::Answered`].
    pub fn ask(&self) {
        // SAFETY: the core is alive.
        unsafe {
            let (calls, receiver) = methods::<CoreMethods>(self.core);
            (calls.sync)(receiver, events::CORE_ID, 0);
        }
    }

    /// Has the metadata with this ID send its entries, for as long as the result lives.
    pub fn watch_metadata(self: &Rc<Self>, id: u32) -> Option<Object> {
        let kind = c"PipeWire:Interface:Metadata".as_ptr();
        // SAFETY: the registry is alive, and what it returns is metadata or null.
        unsafe {
            let (calls, receiver) = methods::<RegistryMethods>(self.registry);
            let object = self.own((calls.bind)(receiver, id, kind, INTERFACE_VERSION, 0))?;
            self.listen(object.proxy, &events::METADATA);
            Some(object)
        }
    }

    /// A device in the server, whose properties say what it is.
    pub fn make_device(self: &Rc<Self>, properties: &[(&str, &str)]) -> Option<Object> {
        self.make(c"adapter", c"PipeWire:Interface:Node", properties)
    }

    pub fn link(self: &Rc<Self>, ports: [u32; 2]) -> Option<Object> {
        let [from, to] = ports.map(|port| port.to_string());
        let ends = [("link.output.port", &*from), ("link.input.port", &*to)];
        self.make(c"link-factory", c"PipeWire:Interface:Link", &ends)
    }

    fn make(
        self: &Rc<Self>,
        factory: &CStr,
        kind: &CStr,
        properties: &[(&str, &str)],
    ) -> Option<Object> {
        let (factory, kind) = (factory.as_ptr(), kind.as_ptr());
        // SAFETY: the core is alive, and copies what it is given.
        self.own(abi::with_dictionary(properties, |properties| unsafe {
            let (calls, receiver) = methods::<CoreMethods>(self.core);
            (calls.create_object)(receiver, factory, kind, INTERFACE_VERSION, properties, 0)
        }))
    }

    fn own(self: &Rc<Self>, proxy: Raw) -> Option<Object> {
        (!proxy.is_null()).then(|| Object {
            connection: self.clone(),
            proxy,
        })
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        // SAFETY: every object and filter holds the connection, so none is left.
        unsafe {
            if !self.registry.is_null() {
                (self.client.functions.proxy_destroy)(self.registry);
            }
            (self.client.functions.core_disconnect)(self.core);
        }
    }
}

/// Something in the server. If this connection made it, dropping it removes it.
pub struct Object {
    connection: Rc<Connection>,
    proxy: Raw,
}

impl Drop for Object {
    fn drop(&mut self) {
        // SAFETY: a proxy is its owner's to destroy, even after the server has removed its object.
        unsafe { (self.connection.client.functions.proxy_destroy)(self.proxy) };
    }
}
