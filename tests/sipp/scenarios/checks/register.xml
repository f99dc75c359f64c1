{{>request}}
<!-- TS 24.229 5.1.1.2.1 a) to d), f) and g) -->
<ereg check_it="true" assign_to="_" regexp="^REGISTER sip:{{domain}} SIP/2.0\r"/>
<ereg check_it="true" assign_to="_" regexp="\nFrom: &lt;{{public_id}}&gt;;"/>
<ereg check_it="true" assign_to="_" regexp="\nTo: &lt;{{public_id}}&gt;\r"/>
<ereg check_it="true" assign_to="_" regexp="\nContact: &lt;sip:[^\r]*;\+sip.instance=&quot;&lt;urn:[^&gt;]+&gt;&quot;"/>
<ereg check_it="true" assign_to="_" regexp="\nVia: SIP/2.0/(TLS |UDP [^\r]*;rport[;\r])"/>
<ereg check_it="true" assign_to="_" regexp="\nSupported: [^\r]*path"/>
<ereg check_it="true" assign_to="_" regexp="\nSupported: [^\r]*gruu"/>
<!-- TS 24.379 7.2.1, 7.2.1AA -->
{{>feature-tags}}
