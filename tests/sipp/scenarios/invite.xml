<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 10.1.1.2.1.2, 6.3.2.2.3: the server invites the console to a call. Within a pre-established session
     it is the re-INVITE of 10.1.1.2.2.2. -->
<scenario name="invite">
  {{+invite}}
  <recv response="200" rrs="true">
    <action>
      {{>accepted}}
      {{checks}}
    </action>
  </recv>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/{{transport}} {{core}};branch=[branch]
    Max-Forwards: 70
    From: {{local}}
    [last_To:]
    Call-ID: [call_id]
    CSeq: {{cseq}} ACK
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
