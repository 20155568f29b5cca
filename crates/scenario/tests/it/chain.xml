<adag version="2.1">
  <job id="a" runtime="10">
    <uses file="in" link="input" size="200"/>
    <uses file="mid" link="output" size="100"/>
  </job>
  <job id="b" runtime="20">
    <uses file="mid" link="input" size="100"/>
    <uses file="out" link="output" size="300"/>
  </job>
  <child ref="b"><parent ref="a"/></child>
</adag>
