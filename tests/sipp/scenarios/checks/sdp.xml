<!-- TS 24.379 6.2.1, 6.2.2; TS 24.380 4.3.3.1 -->
<ereg check_it="true" assign_to="_" regexp="Content-Type: application/sdp\r"/>
<ereg check_it="true" assign_to="_" regexp="\nv=0\r\no=[^ ]+ [0-9]+ [0-9]+ IN IP4 [0-9.]+\r\ns="/>
<ereg check_it="true" assign_to="_" regexp="\nc=IN IP4 127\."/>
<ereg check_it="true" assign_to="_" regexp="\nm=audio [1-9][0-9]* RTP/AVP [0-9 ]+\r\ni=speech\r"/>
<ereg check_it="true" assign_to="_" regexp="\na=rtpmap:[0-9]+ {{encoding}}"/>
{{has_floor}}
