{{>mcptt-request}}
<!-- RFC 3841 -->
<ereg check_it="true" assign_to="_" regexp="\nAccept-Contact: [^\r]*\*;\+g.3gpp.mcptt;require;explicit"/>
<ereg check_it="true" assign_to="_" regexp="\nAccept-Contact: [^\r]*\*;\+g.3gpp.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt&quot;;require;explicit"/>
<!-- RFC 4028 -->
<ereg check_it="true" assign_to="_" regexp="\nSupported: [^\r]*timer"/>
<ereg check_it="true" assign_to="_" regexp="\nSession-Expires: [0-9]+(;refresher=uac)?\r"/>
<!-- RFC 3891 6.2 -->
<ereg check_it="true" assign_to="_" regexp="\nSupported: [^\r]*replaces"/>
{{>sdp}}
{{offers_floor}}
