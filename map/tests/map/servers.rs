use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener};
use std::thread;

use crate::{Desk, assert_problem, png};

/// Answers so many requests. The zoom chooses the answer, and a picture has the request's path in it.
fn serve(requests: usize) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    thread::spawn(move || {
        for mut stream in listener.incoming().flatten().take(requests) {
            let head: Vec<_> =
                BufReader::new(&stream).lines().map_while(Result::ok).take_while(|it| !it.is_empty()).collect();
            let path = head[0].split(' ').nth(1).unwrap();
            let (status, body) = match path.split('/').nth(1).unwrap() {
                "1" => (404, Vec::new()),
                "2" => (403, Vec::new()),
                "3" => (503, Vec::new()),
                "4" => (200, b"<html>Sign in</html>".into()),
                "5" => (200, b"\x1a\x05layer".into()),
                "6" => (0, Vec::new()),
                _ => (200, png(path)),
            };
            if status != 0 {
                let head = format!("HTTP/1.1 {status} \r\nContent-Length: {}\r\nConnection: close\r\n\r\n", body.len());
                stream.write_all(&[head.as_bytes(), &body].concat()).unwrap();
            }
        }
    });
    address
}

fn setting(address: SocketAddr) -> String {
    format!("server = 'http://{address}/{{z}}/{{x}}/{{y}}.png?key=hush'")
}

#[tokio::test]
async fn a_tile_is_fetched_from_its_place_in_the_template_and_a_missing_one_is_no_failure() {
    let desk = Desk::new();
    let chart = desk.open(&setting(serve(2)));
    assert_eq!(desk.tile(&chart, "9/260/163").await.unwrap().unwrap().bytes, png("/9/260/163.png?key=hush"));
    assert_eq!(desk.tile(&chart, "1/0/0").await, Ok(None));
    assert_eq!(desk.atlas.take_failure(), None);
}

#[tokio::test]
async fn a_failure_names_the_server_and_the_cause_but_not_the_key() {
    let causes =
        [(2, "refuses"), (3, "out of service"), (4, "not a picture"), (5, "vector tiles"), (6, "cannot be reached")];
    let (desk, address) = (Desk::new(), serve(causes.len()));
    let chart = desk.open(&setting(address));
    for (zoom, cause) in causes {
        let problem = desk.tile(&chart, &format!("{zoom}/0/0")).await.unwrap_err();
        assert!(problem.message.contains(cause) && problem.message.contains(&address.to_string()), "{problem:?}");
        assert!(!format!("{problem:?}").contains("hush"));
        assert_eq!([desk.atlas.take_failure(), desk.atlas.take_failure()], [Some(problem), None]);
    }
}

#[test]
fn a_template_that_cannot_be_filled_in_is_refused() {
    let desk = Desk::new();
    assert_problem(&desk.open("server = 'http://127.0.0.1/{z}/{x}/{y}{r}.png'"), &["map.server has {r}"]);
    assert_problem(&desk.open("server = 'http://127.0.0.1:port/{z}/{x}/{y}.png'"), &["map.server is not a URL"]);
}
