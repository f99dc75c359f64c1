<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.379 10.1.5.2, 11.1.5.2, 11.1.7.2, 11.1.8.2, 11.1.9.2: a request to another user's client, or a response. -->
<scenario name="private-request">
  <recv request="MESSAGE">
    <action>
      {{>message}}
      {{>recipient-list}}
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 {{status}}
    {{+reply}}
    [last_CSeq:]
    {{headers}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
