<?xml version="1.0" encoding="UTF-8"?>
<!-- TS 24.229 5.1.1.5.1, RFC 3310 3.3: the response to an AKA challenge, with RES as the password. -->
<scenario name="register-aka">
  <recv request="REGISTER">
    <action>
      {{>register}}
      {{>credentials}}
      <ereg check_it="true" assign_to="_" regexp="\nAuthorization: [^\r]*[ ,]nonce=&quot;{{nonce_pattern}}&quot;"/>
      <ereg check_it="true" assign_to="_" regexp="\nAuthorization: [^\r]*qop=auth[,\r]"/>
      <ereg check_it="true" assign_to="_" regexp="\nAuthorization: [^\r]*nc=00000001[,\r]"/>
      <ereg check_it="true" assign_to="_" regexp="\nAuthorization: [^\r]*algorithm=AKAv1-MD5[,\r]"/>
      <ereg check_it="true" assign_to="_" regexp="\nAuthorization: [^\r]*response=&quot;{{response}}&quot;"/>
      <ereg check_it_inverse="true" assign_to="_" regexp="auts="/>
      {{checks}}
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    To: {{to}}
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <{{contact}}>;expires={{granted}}{{contact_parameters}}
    P-Associated-URI: {{associated}}
    {{headers}}
    Content-Length: 0
  ]]></send>
  <Reference variables="_"/>
</scenario>
