<!-- TS 24.229 5.1.1.2.1 e) -->
<ereg check_it="true" assign_to="_" regexp="(\nExpires: |;expires=)600000[;\r]"/>
<!-- TS 24.229 5.1.1.2.2 a), 5.1.1.2.3 a) -->
{{>credentials}}
<ereg check_it="true" assign_to="_" regexp="\nAuthorization: [^\r]*[ ,]nonce=&quot;&quot;"/>
<ereg check_it="true" assign_to="_" regexp="\nAuthorization: [^\r]*response=&quot;&quot;"/>
