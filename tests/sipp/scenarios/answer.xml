<?xml version="1.0" encoding="UTF-8"?>
<!-- Any request, and an answer with no body. -->
<scenario name="answer">
  <recv request="{{method}}">
    <action>
      {{>request}}
      {{checks}}
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 {{status}}
    [last_Via:]
    [last_From:]
    To: {{to}}
    [last_Call-ID:]
    [last_CSeq:]
    {{headers}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
