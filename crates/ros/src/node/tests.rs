//! Nodes talking to each other, and to hand-made peers, through a stand-in master on loopback.

use std::collections::HashMap;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc::Receiver;
use std::thread;

use super::*;
use crate::fields::{Fields, MAX_HEADER, header_block, read_block};
use crate::msgs::{Clock, Header, Path};
use crate::rpc::{self, Reply, items, list, text};

const PATIENCE: Duration = Duration::from_secs(20);

/// What a master knows. Replacing it by the default is a restart.
#[derive(Default)]
struct Graph {
    down: bool,
    parameters: HashMap<String, Value>,
    nodes: HashMap<String, Value>,
    publishers: HashMap<String, Vec<Value>>,
    subscribers: HashMap<String, Vec<Value>>,
}

impl Graph {
    fn handle(&mut self, method: &str, arguments: &[Value]) -> Option<Reply> {
        let [Value::String(caller), Value::String(key), rest @ ..] = arguments else {
            return None;
        };
        let found = |value: Option<&Value>| value.cloned().ok_or_else(String::new);
        let publishers = self.publishers.entry(key.clone()).or_default();
        let subscribers = self.subscribers.entry(key.clone()).or_default();
        match (method, rest) {
            _ if self.down => return None,
            ("getParam", []) => return Some(found(self.parameters.get(key))),
            ("lookupNode", []) => return Some(found(self.nodes.get(key))),
            ("setParam", [value]) => drop(self.parameters.insert(key.clone(), value.clone())),
            ("registerSubscriber", [_, api]) => subscribers.push(api.clone()),
            ("registerPublisher", [_, api]) => {
                publishers.push(api.clone());
                for subscriber in Endpoint::parse_all(&list(subscribers.clone())) {
                    let update = [text(key), list(publishers.clone())];
                    let _ = subscriber.call("publisherUpdate", "/master", &update);
                }
            }
            ("unregisterPublisher", [api]) => publishers.retain(|other| other != api),
            _ => {}
        }
        if let [_, api] = rest {
            self.nodes.insert(caller.clone(), api.clone());
        }
        Some(Ok(list(publishers.clone())))
    }
}

struct Master {
    port: Port,
    graph: Arc<Mutex<Graph>>,
}

impl Master {
    fn start() -> Self {
        let (port, graph) = (
            Port::bind("127.0.0.1").unwrap(),
            Arc::<Mutex<Graph>>::default(),
        );
        let served = Arc::clone(&graph);
        let serve = move |stream| {
            let _ = rpc::answer(&stream, |method, arguments| {
                lock(&served).handle(method, arguments)
            });
        };
        port.serve("master", serve).unwrap();
        Self { port, graph }
    }

    fn node(&self, name: &str, arguments: &[&str]) -> Node {
        let master = format!("__master:=http://127.0.0.1:{}", self.port.number());
        let arguments = [&[master.as_str()], arguments].concat();
        Node::start(Options::new(name, &arguments, |_| None).unwrap()).unwrap()
    }
}

fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "never happened: {what}");
        thread::sleep(Duration::from_millis(5));
    }
}

fn tick(secs: u32) -> Clock {
    Clock {
        clock: Time { secs, nanos: 0 },
    }
}

fn listen<M: Message + Send + 'static>(node: &Node, topic: &str) -> Receiver<M> {
    let (sender, receiver) = mpsc::channel();
    node.subscribe(topic, move |message| drop(sender.send(message)))
        .unwrap();
    receiver
}

fn assert_delivers(publisher: &Publisher<Clock>, received: &Receiver<Clock>, secs: u32) {
    eventually("delivery", || {
        publisher.publish(&tick(secs));
        received.try_iter().any(|message| message == tick(secs))
    });
}

fn assert_notice(node: &Node, part: &str) {
    eventually(part, || {
        node.take_notices()
            .iter()
            .any(|notice| notice.contains(part))
    });
}

/// Sends `bytes` to the node's topic port, and gives the stream and the header that comes back.
fn knock(node: &Node, bytes: &[u8]) -> (TcpStream, Vec<u8>) {
    let mut stream = net::connect("127.0.0.1", node.shared.topic_port).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.write_all(bytes).unwrap();
    let mut header = Vec::new();
    read_block(&mut stream, MAX_HEADER, &mut header).unwrap();
    (stream, header)
}

#[test]
fn streams_outlive_the_master_and_new_peers_are_found_after_it_restarts() {
    let master = Master::start();
    let (listener, talker) = (
        master.node("listener", &[]),
        master.node("talker", &["~out:=/ticks"]),
    );
    let received = listen(&listener, "ticks");
    let publisher = talker.advertise("~out").unwrap();
    assert_delivers(&publisher, &received, 1);

    lock(&master.graph).down = true;
    assert_notice(&listener, "waiting for the ROS master");
    assert_delivers(&publisher, &received, 2);

    drop(talker);
    *lock(&master.graph) = Graph::default();
    let talker = master.node("talker", &[]);
    assert_delivers(&talker.advertise("ticks").unwrap(), &received, 3);
}

#[test]
fn a_node_waits_for_its_master_then_follows_simulated_time() {
    let master = Master::start();
    lock(&master.graph).down = true;
    let node = master.node("node", &["_gain:=2", "_frame:=odom"]);
    assert_notice(&node, "waiting for the ROS master");
    assert!(!node.is_ready() && node.now().is_none());
    assert!(matches!(
        node.text_parameter("~frame"),
        Err(Error::Master { .. })
    ));

    *lock(&master.graph) = Graph {
        parameters: [("/use_sim_time".to_owned(), Value::Boolean(true))].into(),
        ..Graph::default()
    };
    eventually("first contact", || node.is_ready());
    assert_eq!(node.now(), None);
    assert_eq!(node.number_parameter("~gain").unwrap(), Some(2.0));
    assert_eq!(
        node.text_parameter("/node/frame").unwrap().as_deref(),
        Some("odom")
    );
    assert_eq!(node.text_parameter("~absent").unwrap(), None);
    assert!(matches!(
        node.number_parameter("~frame"),
        Err(Error::Parameter { .. })
    ));

    let simulator = master.node("simulator", &[]);
    let clock = simulator.advertise("/clock").unwrap();
    eventually("the clock", || {
        clock.publish(&tick(7));
        node.now() == Some(tick(7).clock)
    });
}

#[test]
fn a_subscriber_that_never_reads_holds_up_nobody_and_the_last_message_arrives() {
    let master = Master::start();
    let (listener, talker) = (master.node("listener", &[]), master.node("talker", &[]));
    let (received, publisher) = (
        listen::<Path>(&listener, "path"),
        talker.advertise("path").unwrap(),
    );
    let request = header_block(&[("callerid", "/stuck"), ("topic", "/path"), ("md5sum", "*")]);
    let _stuck = knock(&talker, &request);
    let path = |seq| Path {
        header: Header {
            seq,
            frame_id: "x".repeat(1 << 18),
            ..Header::default()
        },
        poses: Vec::new(),
    };
    let publication = &snapshot(&talker.shared.publications)[0];
    eventually("the connection", || publication.subscribers().len() == 2);
    // 25 MB, far more than the stuck socket's buffers hold.
    for seq in 0..100 {
        publisher.publish(&path(seq));
        assert_eq!(received.recv_timeout(PATIENCE).unwrap().header.seq, seq);
    }
    assert_notice(&talker, "dropped /stuck");
    publisher.publish(&path(100));
    drop(talker);
    assert_eq!(received.recv_timeout(PATIENCE).unwrap().header.seq, 100);
    eventually("unregistering", || {
        lock(&master.graph).publishers["/path"].is_empty()
    });
}

#[test]
fn wrong_types_and_oversized_headers_are_refused_with_the_reason() {
    let master = Master::start();
    let (listener, talker) = (master.node("listener", &[]), master.node("talker", &[]));
    let _received = listen::<Path>(&listener, "ticks");
    let _publisher = talker.advertise::<Clock>("ticks").unwrap();
    assert_notice(&listener, "is a rosgraph_msgs/Clock");
    assert_notice(&talker, "refused /listener");
    let (_, header) = knock(&talker, &u32::MAX.to_le_bytes());
    let refusal = Fields::parse(&header).unwrap().text("error").unwrap();
    assert!(refusal.contains("over the limit"), "{refusal}");
    assert!(matches!(
        talker.advertise::<Clock>("/ticks"),
        Err(Error::Duplicate(_))
    ));
}

#[test]
fn a_subscriber_asks_for_no_delay_and_hangs_up_on_an_oversized_message() {
    let master = Master::start();
    let (api, topics) = (
        Port::bind("127.0.0.1").unwrap(),
        TcpListener::bind("127.0.0.1:0").unwrap(),
    );
    let port = Value::Integer(topics.local_addr().unwrap().port().into());
    let offer = list([text("TCPROS"), text("127.0.0.1"), port]);
    api.serve("peer", move |stream| {
        drop(rpc::answer(&stream, |_, _| Some(Ok(offer.clone()))))
    })
    .unwrap();
    let uri = text(&format!("http://127.0.0.1:{}/", api.number()));
    lock(&master.graph)
        .publishers
        .insert("/ticks".to_owned(), vec![uri]);

    let node = master.node("listener", &[]);
    let _received = listen::<Clock>(&node, "ticks");
    let (mut stream, mut header) = (topics.accept().unwrap().0, Vec::new());
    read_block(&mut stream, MAX_HEADER, &mut header).unwrap();
    assert_eq!(
        Fields::parse(&header).unwrap().text("tcp_nodelay").unwrap(),
        "1"
    );
    stream
        .write_all(&header_block(&[("md5sum", Clock::MD5)]))
        .unwrap();
    stream.write_all(&u32::MAX.to_le_bytes()).unwrap();
    assert_eq!(stream.read(&mut [0]).unwrap(), 0);
    assert_notice(&node, "over the limit");
}

#[test]
fn ports_are_on_loopback_by_default_and_have_no_delay_at_both_ends() {
    let master = Master::start();
    let node = master.node("node", &[]);
    assert!(node._ports.iter().all(|port| port.ip().is_loopback()));

    let (port, (sender, accepted)) = (Port::bind("127.0.0.1").unwrap(), mpsc::channel());
    port.serve("port", move |stream| drop(sender.send(stream)))
        .unwrap();
    assert!(
        net::connect("127.0.0.1", port.number())
            .unwrap()
            .nodelay()
            .unwrap()
    );
    assert!(accepted.recv_timeout(PATIENCE).unwrap().nodelay().unwrap());
}

#[test]
fn tools_can_inspect_and_end_a_node_and_a_namesake_replaces_it() {
    let master = Master::start();
    let node = master.node("node", &[]);
    let received = listen(&node, "ticks");
    assert_delivers(&node.advertise("ticks").unwrap(), &received, 1);
    let call = |method, arguments: &[Value]| node.shared.api.call(method, "/tool", arguments);
    let topics = list([list([text("/ticks"), text(Clock::TYPE)])]);
    assert_eq!(call("getPublications", &[]).unwrap(), Ok(topics));
    assert_eq!(items(&call("getBusInfo", &[]).unwrap().unwrap()).len(), 2);
    let udp = [text("/ticks"), list([list([text("UDPROS")])])];
    assert!(call("requestTopic", &udp).unwrap().is_err());
    assert!(call("noSuchMethod", &[]).is_err());
    assert_eq!(node.shutdown_reason(), None);
    call("shutdown", &[text("enough")]).unwrap().unwrap();
    assert_eq!(node.shutdown_reason(), Some("/tool: enough"));

    let old = master.node("twin", &[]);
    let _publisher = old.advertise::<Clock>("a").unwrap();
    eventually("registering", || {
        lock(&master.graph).nodes.contains_key("/twin")
    });
    let new = master.node("twin", &[]);
    let _publisher = new.advertise::<Clock>("a").unwrap();
    eventually("the old node's end", || old.shutdown_reason().is_some());
    assert_eq!(new.shutdown_reason(), None);
}

#[test]
fn a_host_name_that_leads_to_loopback_is_warned_of_and_the_listening_address_can_be_named() {
    let master = Master::start();
    let node = master.node("a", &["__hostname:=car.invalid", "__listen:=127.0.0.2"]);
    assert_notice(
        &node,
        "listening on 127.0.0.2 only, although peers are told to come to `car.invalid`: add __listen:=",
    );
    assert!(net::connect("127.0.0.2", node.shared.topic_port).is_ok());
    assert_eq!(node.shared.api.host, "car.invalid");
}
