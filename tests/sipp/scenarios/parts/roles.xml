Contact: <sip:notifier@{{core}}>
Event: presence
Subscription-State: active;expires={{granted}}
Content-Type: application/pidf+xml
Content-Length: [len]

<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:fa="urn:3gpp:ns:mcpttPresInfoFA:1.0" entity="{{mcptt_id}}">
<tuple id="{{client_id}}"><status>
{{aliases}}
</status></tuple>
{{p_id}}
</presence>
