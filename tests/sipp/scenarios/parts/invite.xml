<send><![CDATA[
  INVITE {{target}} SIP/2.0
  {{+transaction}}
  To: {{remote}}
  CSeq: {{cseq}} INVITE
  Contact: <{{call}}>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";isfocus
  Accept-Contact: *;+g.3gpp.mcptt;require;explicit
  Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
  P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
  {{commencement}}
  Supported: timer, tdialog, norefersub
  Session-Expires: {{interval}}
  Content-Type: multipart/mixed;boundary=part
  {{headers}}
  Content-Length: [len]

  --part
  Content-Type: application/sdp

  {{+sdp}}

  --part
  Content-Type: application/vnd.3gpp.mcptt-info+xml

  <?xml version="1.0" encoding="UTF-8"?>
  <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
  <session-type>{{session_type}}</session-type>
  <mcptt-request-uri type="Normal"><mcpttURI>{{mcptt_id}}</mcpttURI></mcptt-request-uri>
  <mcptt-calling-user-id type="Normal"><mcpttURI>{{caller}}</mcpttURI></mcptt-calling-user-id>
  {{calling_group}}
  {{indications}}
  </mcptt-Params></mcpttinfo>
  {{ending}}
]]></send>
{{progress}}
