<?xml version="1.0" encoding="UTF-8"?>
<!-- The console's private call is refused or redirected. -->
<scenario name="private-call-refused">
  {{+private-invite}}
  <send><![CDATA[
    SIP/2.0 {{status}}
    {{+reply}}
    [last_CSeq:]
    {{headers}}
    Content-Length: [len]

    {{body}}
  ]]></send>
  <recv request="ACK"/>
  <Reference variables="_"/>
</scenario>
