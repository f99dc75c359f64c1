<!-- TS 24.379 6.2.3.1.1 2) to 7) -->
<ereg check_it="true" assign_to="_" regexp="\nRequire: [^\r]*timer"/>
{{>feature-tags}}
<ereg check_it="true" assign_to="_" regexp="\nSession-Expires: {{interval}};refresher=uas\r"/>
<ereg check_it="true" assign_to="_" regexp="\nTo: [^\r]*;tag="/>
{{>sdp}}
<!-- RFC 3264 6.1 -->
<ereg check_it="true" assign_to="_" regexp="\nm=audio [0-9]+ RTP/AVP {{payload_type}}\r"/>
<ereg check_it_inverse="true" assign_to="_" regexp="octet-align=1"/>
